# cortigraph run INPUT OUTPUT --profile slurm
# Add your site's partition and account with, for example:
#   --default-resources slurm_partition=compute slurm_account=mylab
__use_yte__: true
__definitions__:
  - from subprocess import getstatusoutput
executor: slurm
# Without accounting, sacct never says that a job has ended.
slurm-status-command: ?"squeue" if getstatusoutput("sacct --noheader --starttime=now")[0] else "sacct"
jobs: 100
# Each rule derives its memory and time from the size of its input, and doubles them on a retry.
retries: 2
keep-going: true
latency-wait: 60
# All is shared but Snakemake's cache of sources, which is in the home folder.
shared-fs-usage: [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
