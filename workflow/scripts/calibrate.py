from cddstudy.jobs import job

if __name__ == "__main__":  # the workers import this file again
    from cddstudy.calibration.run import calibrate

    job(snakemake, calibrate, snakemake.params.calibration, snakemake.threads, verbose=True)
