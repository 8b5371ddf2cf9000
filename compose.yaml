# The server holds the keys and runs no repository's code. The worker runs it, and holds no key
# that can write. See docs/deploying.md.
name: shipmate

x-common: &common
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 30s # Running tasks are handed back.
  read_only: true
  tmpfs: ["/tmp:exec"]
  cap_drop: [ALL]

services:
  server:
    <<: *common
    command: [serve]
    env_file: [{ path: server.env, required: false }]
    environment:
      SHIPMATE_WORKERS: "0"
    ports: ["127.0.0.1:3000:3000"] # Put whatever gives you HTTPS in front.
    volumes: ["server:/data"]
    security_opt: ["no-new-privileges:true"]

  worker:
    <<: *common
    command: [worker]
    env_file: [{ path: worker.env, required: false }]
    environment:
      SHIPMATE_URL: http://server:3000
    depends_on: [server]
    volumes: ["worker:/data"]
    # What bubblewrap needs. It needs no capability, no device and no root.
    security_opt:
      - no-new-privileges:true
      - seccomp=deploy/seccomp.json # Docker's own profile forbids namespaces and mounts.
      - apparmor=unconfined # Docker's own profile forbids mounts.
      - systempaths=unconfined # A new /proc cannot be mounted while parts of the old are covered.

volumes:
  server:
  worker:
