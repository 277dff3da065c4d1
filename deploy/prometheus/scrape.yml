# For prometheus.yml. The gateway needs a [console] section.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: enlace
    scrape_interval: 15s
    static_configs:
      - targets: ["127.0.0.1:9764"]
    # If the console has a token:
    # authorization: { credentials_file: /etc/prometheus/enlace-token }
