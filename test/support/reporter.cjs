const { Spec } = require("mocha").reporters;

/** The usual report, what was left out, and then one line that a script can read. */
module.exports = class extends Spec {
  constructor(runner, options) {
    super(runner, options);
    const leftOut = [];
    runner.on("pending", (test) => leftOut.push(test.fullTitle()));
    runner.once("end", () => {
      for (const title of leftOut) console.log(title);
      console.log(`${this.stats.passes} passed, ${this.stats.failures} failed`);
    });
  }
};
