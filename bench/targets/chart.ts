const [LABELS, BARS, ROW, TOP] = [560, 300, 26, 34];

const text = (x, y, content, anchor) =>
  `<text x="${x.toFixed(0)}" y="${y}" text-anchor="${anchor}">${content.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</text>`;

/** A bar for each `{label, share}`, where a share of 1 is just on its target. */
export function chartOf(rows) {
  const scale = BARS / Math.max(1.5, ...rows.map(({ share }) => share));
  const [width, height, aim] = [LABELS + BARS + 50, TOP + rows.length * ROW + 8, LABELS + scale];
  const bars = rows.flatMap(({ label, share }, index) => {
    const y = TOP + index * ROW;
    return [
      text(LABELS - 8, y + 14, label, "end"),
      `<rect x="${LABELS}" y="${y}" width="${(share * scale).toFixed(0)}" height="18" fill="${share <= 1 ? "#2b7bba" : "#d9730d"}"/>`,
      text(Math.max(aim, LABELS + share * scale) + 6, y + 14, share.toFixed(2), "start"),
    ];
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13">
<title>Each result as a share of its target; shorter is better</title>
<rect width="${width}" height="${height}" fill="#fff"/>
${bars.join("\n")}
<path d="M${aim.toFixed(0)} ${TOP - 10}V${height - 4}" stroke="#000"/>
${text(aim, TOP - 16, "the target; shorter is better", "middle")}
</svg>
`;
}
