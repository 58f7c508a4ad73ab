# Runs "$@" beside a one-node Slurm cluster in the current folder, whose arrays hold two tasks. Cancels the first task that is queued.
# Start it under `unshare -n -u`: the cluster then has a loopback of its own, and nothing else.
set -eu
hostname localhost
ip link set lo up
# With only 127.0.0.1, Slurm's name look-ups fail.
ip addr add 127.0.0.2/8 dev lo

here=$PWD/cluster
mkdir -p "$here/state" "$here/spool"
head -c 128 /dev/urandom >"$here/key"
chmod 600 "$here/key"
export SLURM_CONF=$here/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
AuthInfo=socket=$here/munge
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MaxArraySize=3
SchedulerParameters=batch_sched_delay=0,sched_interval=1
StateSaveLocation=$here/state
SlurmdSpoolDir=$here/spool
SlurmctldPidFile=$here/controller.pid
SlurmdPidFile=$here/node.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=1
PartitionName=all Nodes=localhost Default=YES State=DOWN
END

daemons=()
trap 'kill "${daemons[@]}"; wait' EXIT
start() { "$@" >"$here/$1.log" 2>&1 & daemons+=($!); }
await() { timeout 60 bash -c "until $1; do sleep 0.1; done" || { tail "$here"/*.log >&2; exit 1; }; }

start munged --foreground --force --socket="$here/munge" --key-file="$here/key" --pid-file="$here/munge.pid" --seed-file="$here/seed"
await "[ -S '$here/munge' ]"
start slurmctld -D
start slurmd -D
await "sinfo --noheader --format=%T | grep -qx idle"

SQUEUE_STATES=running "$@" &
job=$!
await "squeue --noheader | grep -q smelt"
scancel "$(squeue --noheader --array --format=%i | head -1)"
scontrol update PartitionName=all State=UP
wait $job
