"""What joins the library to Snakemake: the plan of a run, the rerun decisions and the frame of each job."""
