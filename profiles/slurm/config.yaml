# snakemake --profile profiles/slurm
# Each solve asks for memory, threads and run time by the size of its case. Tables, figures and the
# report are made where Snakemake itself runs.
executor: slurm
jobs: 200
local-cores: 2
latency-wait: 60
keep-going: true
# A job that fails is submitted once more, with twice the time and memory. A solve resumes from its checkpoint.
retries: 1
# A calibration or a design submits its forward runs as jobs of their own, so many at once. With 0 it is one job on
# one node, which is faster if a run takes less time than a job waits in the queue.
resources:
  forward_runs: 100
default-resources:
  mem_mb: 1000
  runtime: 15
  # slurm_account: my_project
  # slurm_partition: my_partition
