# Cisco IOS XR, where lines take effect at a commit.
extends: ios
save: ""
commit:
  command: commit
  confirmed: commit confirmed {seconds}
  shortestSeconds: 30
  explain: show configuration failed
  abort: abort
questions:
  - { match: '\[confirm\] ?$', answer: "" }
  # Another session has committed meanwhile. What we sent is checked by reading back.
  - { match: 'proceed with this commit anyway\? \[no\]: ?$', answer: "yes" }
warnings: ["^ *% ?(Warning|WARNING|Note|NOTE|Info)", "^% Confirming commit"]
ignore: ["^!!"]
literal: ""
bannerPrompt: ""
blocks:
  - { commands: [route-policy], end: end-policy }
  - commands:
      - as-path-set
      - as-set
      - community-set
      - extcommunity-set cost
      - extcommunity-set opaque
      - extcommunity-set rt
      - extcommunity-set soo
      - large-community-set
      - prefix-set
      - rd-set
      - tag-set
    end: end-set
    separator: ","
  - { commands: [policy-global], end: end-global }
