#!/bin/bash
# A sweep under Slurm: sbatch sweep.sbatch. Set the sizes to suit your partition.
# If it runs out of time, submit it again: it goes on where it stopped.
#SBATCH --job-name=lockstep-sweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --exclusive
#SBATCH --time=00:30:00

# Load the Open MPI that Lockstep was built against here, and put Lockstep's bin on the path.
exec lockstep-sweep --ranks 2,4,32,64,128 --ranks-per-node 1,32 --out results --resume
