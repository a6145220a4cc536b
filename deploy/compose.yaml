# A simulated train 101 on the Yizhuang line, shown at http://localhost:8080.
# It needs deploy/secrets first: see docs/how-to/deploy.md.
name: railglide

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-railglide: &railglide
  <<: *confined
  build: {context: .., dockerfile: deploy/Containerfile, target: railglide}

x-connection: &connection
  RAILGLIDE_BROKER: mqtts://broker:8883
  RAILGLIDE_CA: /run/secrets/ca
  RAILGLIDE_TRAIN_ID: "101"

services:
  broker:
    <<: *confined
    build: {context: .., dockerfile: deploy/Containerfile, target: broker}
    restart: unless-stopped
    ports: ["127.0.0.1:8883:8883"]
    volumes: ["retained:/var/lib/mosquitto"]
    secrets:
      - {source: ca, target: /etc/mosquitto/railglide/ca.crt}
      - {source: certificate, target: /etc/mosquitto/railglide/broker.crt}
      - {source: key, target: /etc/mosquitto/railglide/broker.key}
      - {source: passwords, target: /etc/mosquitto/railglide/passwords}
      - {source: acl, target: /etc/mosquitto/railglide/acl}

  tables:
    <<: *railglide
    command: [precompute, "example:yizhuang", "example:yizhuang", -o, /var/lib/railglide/line.tables]
    network_mode: none
    volumes: ["onboard:/var/lib/railglide"]

  service:
    <<: *railglide
    command: [serve]
    environment:
      <<: *connection
      RAILGLIDE_CREDENTIALS: /run/secrets/service
      RAILGLIDE_FILE: /var/lib/railglide/line.tables
      RAILGLIDE_RECORD: /var/lib/railglide/run.log
      RAILGLIDE_STATE_DIR: /var/lib/railglide/state
    restart: unless-stopped
    volumes: ["onboard:/var/lib/railglide"]
    secrets: [ca, service]
    depends_on:
      broker: {condition: service_started}
      tables: {condition: service_completed_successfully}

  display:
    <<: *railglide
    command: [display]
    environment:
      <<: *connection
      RAILGLIDE_CREDENTIALS: /run/secrets/display
      RAILGLIDE_HOST: 0.0.0.0
    restart: unless-stopped
    ports: ["127.0.0.1:8080:8080"]
    secrets: [ca, display]
    depends_on: [broker]

  bench:
    <<: *railglide
    command:
      - hil
      - run
      - example:yizhuang
      - example:yizhuang
      - --real-time
      - --broker=mqtts://broker:8883
      - --train-id=101
      - --ca=/run/secrets/ca
      - --credentials=/run/secrets/bench
    secrets: [ca, bench]
    depends_on: [service]

volumes:
  retained:
  onboard:

secrets:
  ca: {file: secrets/ca.crt}
  certificate: {file: secrets/broker.crt}
  key: {file: secrets/broker.key}
  passwords: {file: secrets/passwords}
  acl: {file: secrets/acl}
  service: {file: secrets/service-101.credentials}
  display: {file: secrets/display-101.credentials}
  bench: {file: secrets/bench-101.credentials}
