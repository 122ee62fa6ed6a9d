# An image that runs the driver of your job. Copy this file and .dockerignore into your own project,
# which has flashover installed, and name your job in CMD.
FROM node:24-slim
WORKDIR /app

# The pattern brings in any tarballs of the project's own.
COPY package.json package-lock.json *.tgz ./
# The tarball or repository that flashover came from is out of the build's reach, so the installed copy
# stands in for it. Every other package has the version in the lock file.
COPY node_modules/flashover package
RUN tar -czf installed-flashover.tgz package && rm -r package \
    && npm install --omit=dev --no-audit --no-fund ./installed-flashover.tgz
COPY --chown=node:node . .

ENV NODE_ENV=production FLASHOVER_MASTER=lambda FLASHOVER_HISTORY=false
USER node

# No shell and no npm in between, so that SIGTERM reaches the driver and it can clean up.
ENTRYPOINT ["node", "node_modules/flashover/dist/cli.js", "run"]
CMD ["job.ts"]
