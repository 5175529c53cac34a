# Run with: promtool test rules alerts_test.yaml
rule_files: [alerts.yaml]
tests:
  - name: a group that is down alerts once, and one that is suspended not at all
    interval: 1m
    input_series:
      - {series: 'sysplex_resource_wanted{instance="a",resource="SITE/APG"}', values: 1x5}
      - {series: 'sysplex_resource_available{instance="a",resource="SITE/APG"}', values: 1 1 0 0 0 0}
      - {series: 'sysplex_resource_suspended{instance="a",resource="SITE/APG"}', values: 0 0 0 0 1 1}
      - {series: 'sysplex_resource_wanted{instance="b",resource="SITE/APG"}', values: 1x5}
      - {series: 'sysplex_resource_available{instance="b",resource="SITE/APG"}', values: 1 1 0 0 0 0}
      - {series: 'sysplex_resource_suspended{instance="b",resource="SITE/APG"}', values: 0 0 0 0 1 1}
    alert_rule_test:
      - {eval_time: 2m, alertname: SysplexResourceDown}
      - eval_time: 3m
        alertname: SysplexResourceDown
        exp_alerts:
          - exp_labels: {severity: critical, resource: SITE/APG}
            exp_annotations: {summary: "SITE/APG should run and does not. Ask why: sysplex INGWHY SITE/APG"}
      - {eval_time: 5m, alertname: SysplexResourceDown}
