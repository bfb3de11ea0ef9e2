# The daily run on your own Prefect server and work pool. From this folder:
#
#   prefect work-pool create lanewise --type process
#   prefect deploy --name daily
#   prefect worker start --pool lanewise
#
# With no `pull` section, runs start in the folder they were deployed from, so the paths below are relative to it.
name: lanewise

deployments:
  - name: daily
    description: Replans every morning. The plan starts today, in the schedule's time zone.
    entrypoint: lanewise.flows.replan.replan
    parameters:
      source: data
      warehouse: lanewise.duckdb
    schedules:
      - cron: "0 5 * * *"
        timezone: UTC
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    work_pool:
      name: lanewise
