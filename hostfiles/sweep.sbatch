#!/bin/bash
# A sweep under Slurm: sbatch [--nodes N --ntasks-per-node N] sweep.sbatch [SWEEP_OPTION...]
# Set the tasks per node to a node's cores. If it runs out of time, submit it again: it goes on
# where it stopped.
#SBATCH --job-name=lockstep-sweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --exclusive
#SBATCH --time=00:30:00

# Load the MPI that Lockstep was built against here, and put Lockstep's bin on the path.

# How srun starts that MPI: pmix for Open MPI, pmi2 for MPICH.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}
exec lockstep-sweep --launcher srun --ranks-per-node "1,$SLURM_NTASKS_PER_NODE" --resume "$@"
