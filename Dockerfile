# Any base with Node and npm, env, sh and mkfifo; and with Python 3.10 or later, unless it has apt.
ARG BASE=node:22-slim

FROM ${BASE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit
COPY tools/build.ts tools/
COPY operator operator
COPY src src
RUN node --import tsx tools/build.ts && npm prune --omit=dev --ignore-scripts --no-audit

FROM ${BASE}
LABEL org.opencontainers.image.title=yangloom org.opencontainers.image.licenses=Apache-2.0
RUN command -v python3 || { apt-get update && apt-get install -y --no-install-recommends python3 && rm -rf /var/lib/apt/lists; }
WORKDIR /app
COPY package.json LICENSE ./
COPY bin bin
COPY examples/vpws examples/vpws
COPY python python
RUN python3 -m compileall -q python
COPY src/package/platforms src/package/platforms
COPY src/sdk src/sdk
COPY src/yang/builtin src/yang/builtin
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
ENV PATH=/app/bin:$PATH
# A number, since Kubernetes cannot tell from a name that it is not root. It owns no file of the image.
USER 65532:65532
ENTRYPOINT ["yangloom"]
CMD ["--help"]
