# An image that runs the driver of your job. Copy this file and .dockerignore into your own project,
# which has flashover among its dependencies, and name your job in CMD.
FROM node:24-slim
WORKDIR /app

# The pattern brings in a flashover tarball, if that is what package.json depends on.
COPY package.json package-lock.json *.tgz ./
RUN npm ci --omit=dev --no-audit --no-fund
COPY --chown=node:node . .

ENV NODE_ENV=production FLASHOVER_MASTER=lambda FLASHOVER_HISTORY=false
USER node

# No shell and no npm in between, so that SIGTERM reaches the driver and it can clean up.
ENTRYPOINT ["node", "node_modules/flashover/dist/cli.js", "run"]
CMD ["job.ts"]
