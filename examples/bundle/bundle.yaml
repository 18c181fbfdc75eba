format: 1
name: branch
version: 1.0.0
description: Time service for branch routers
# `yangloom bundle pin` writes each version and digest.
packages:
  - path: packages/branch-os
    version: "2.3"
    digest: sha256:db6c398259958816dcfdd902d5d9da2cef58a02ce43fe19aa96bc2c6605c651c
  - path: packages/ntp
    version: "1.0"
    digest: sha256:06a3a3ec68196aca550324b917d3a4338a07a36e110671586c3fc8b8c5c6521a
