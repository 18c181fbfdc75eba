# A tag vX.Y.Z makes a release with the npm package and the chart.
# With the variable IMAGE, as in HOST/OWNER/yangloom, and the secrets REGISTRY_USER and REGISTRY_PASSWORD, it also pushes the image.
name: release
on:
  push: { tags: ["v*"] }
permissions:
  contents: read
jobs:
  test:
    uses: ./.github/workflows/test.yaml
  release:
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      IMAGE: ${{ vars.IMAGE }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version package.json)"
      - name: Check the dependencies for known vulnerabilities
        run: npm audit --omit=dev
      - name: Push the image
        if: env.IMAGE != ''
        env:
          REGISTRY_USER: ${{ secrets.REGISTRY_USER }}
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          printf %s "$REGISTRY_PASSWORD" | docker login "${IMAGE%%/*}" --username "$REGISTRY_USER" --password-stdin
          docker build --tag "$IMAGE:${GITHUB_REF_NAME#v}" --push .
          sed -i "s|^  repository: yangloom$|  repository: $IMAGE|" charts/yangloom/values.yaml
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          mkdir -p "$RUNNER_TEMP/release"
          npm ci --ignore-scripts
          npm pack --pack-destination "$RUNNER_TEMP/release"
          helm package charts/yangloom --destination "$RUNNER_TEMP"
          mv "$RUNNER_TEMP"/yangloom-*.tgz "$RUNNER_TEMP/release/yangloom-chart-${GITHUB_REF_NAME#v}.tgz"
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes "$RUNNER_TEMP"/release/*
