#!/usr/bin/env bash
# Runs a small study and a design through a real SLURM of two nodes, which this script starts and stops.
# Opt-in: it needs root, Debian's slurm-wlm and munge, and the .venv that `make test` makes.
set -euo pipefail

# In namespaces of its own, the only network is loopback and the machine's /etc/slurm stays as it is.
if [[ -z ${CDDFFT_ISOLATED:-} ]]; then
    CDDFFT_ISOLATED=1 exec unshare --net --uts --mount bash "$0"
fi
hostname localhost
ip link set lo up
# SLURM resolves names with AI_ADDRCONFIG, which does not count 127.0.0.1 as an address.
ip address add 127.0.0.2/8 dev lo

PATH="${CDDFFT_BIN:-$(cd "$(dirname "$0")/.." && pwd)/.venv/bin}:$PATH"
folder=$(mktemp -d)
daemons=()
stop() {
    status=$?
    if ((status)); then find "$folder" -name "*.log" -exec tail -n 20 {} +; fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$folder"
    exit "$status"
}
trap stop EXIT

chmod 755 "$folder"
mkdir "$folder"/{state,spool,etc}
# Not SLURM_CONF: the executor plugin removes SLURM's variables from the environment.
mount --bind "$folder/etc" /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool/%n
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
JobCompType=jobcomp/filetxt
JobCompLoc=$folder/jobs.txt
MinJobAge=3600
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001 CPUs=2 RealMemory=4000
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002 CPUs=2 RealMemory=4000
PartitionName=main Nodes=node[1-2] Default=YES MaxTime=INFINITE State=UP
CONF

(umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
munged --foreground --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munge.pid" --seed-file "$folder/munge.seed" >"$folder/munged.log" 2>&1 &
daemons+=($!)
for _ in {1..50}; do [[ -S $folder/munge.socket ]] || sleep 0.1; done
slurmctld -D >"$folder/slurmctld.log" 2>&1 &
daemons+=($!)
for node in node1 node2; do
    slurmd -D -N $node >"$folder/$node.log" 2>&1 &
    daemons+=($!)
done
for _ in {1..30}; do [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]] || sleep 1; done
[[ $(sinfo --noheader --format %t) == idle ]]

cddfft init "$folder/study"
cd "$folder/study"
cat >config/config.yaml <<'CONFIG'
studies:
  layers:
    microstructure: {type: multilayer, cells_per_layer: 16}
    load: [{type: uniaxial, axis: y, strain: 0.02}]
    sweep: {microstructure.grain_size_um: [1, 2, 4]}
  same:
    microstructure: {type: multilayer, cells_per_layer: 16, grain_size_um: 2}
    load: [{type: uniaxial, axis: y, strain: 0.02}]
    grid_check: false
    figures: false
  large:
    microstructure: {type: voronoi, cells: [52, 52, 52], grains: 20}
    model: {law: elastic}
    load: [{type: uniaxial, strain: 0.001}]
CONFIG
# Queued jobs must outlast an edit of the config.
(until [[ -s $folder/jobs.txt ]]; do sleep 0.2; done && echo "studies: being edited" >config/config.yaml) &
daemons+=($!)
# This cluster has no accounting database, so the status comes from squeue.
on_cluster=(snakemake --profile profiles/slurm --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5)
timeout 900 "${on_cluster[@]}"

grep -q "being edited" config/config.yaml
grep -q "4 of 4 cases converged" reports/report.html
grep -q "on 2 threads" results/large/cases/*/solve.log
[[ $(cat results/*/*/*/solve.log | grep -c "^not solved again") == 1 ]]
squeue --states all --format "%.4i %.10T %.5C cpus %.7m %.8l %k"
[[ $(grep -c JobState=COMPLETED "$folder/jobs.txt") == 22 ]]
echo "The study ran through SLURM."

cat >config/config.yaml <<'CONFIG'
designs:
  grains:
    microstructure: {type: voronoi, cells: [12, 12, 1], grains: 4}
    model: {forest: grain}
    load: [{type: uniaxial, strain: 0.02}]
    variables: {microstructure.grain_size_um: [0.5, 5]}
    objectives: [{maximise: yield_stress_MPa}]
    seeds: [1, 2]
    max_trials: 8
    winners: 1
    fresh_seeds: 2
CONFIG
cddfft init "$folder/here"
cp config/config.yaml "$folder/here/config"
(cd "$folder/here" && snakemake --cores 2)
records() { find results/.solves -name "*.json" "$@"; }
running() { squeue --noheader --array --name cddfft_forward_run --states running --format %i; }

# The search is killed after its first runs.
setsid "${on_cluster[@]}" &
search=$!
daemons+=("$search")
until [[ $(records | wc -l) -ge 3 ]]; do sleep 0.2 && kill -0 "$search"; done
kill -KILL -- "-$search"
while [[ $(squeue --noheader) ]]; do sleep 1; done
records -printf "%p %T@\n" | sort >"$folder/kept.txt"
snakemake --unlock

# It resumes, and one of its workers is lost.
(until [[ $(running) ]]; do sleep 0.1; done && scancel --full --signal KILL "$(running | head -n 1)") &
daemons+=($!)
timeout 900 "${on_cluster[@]}" --latency-wait 5

[[ $(grep -c "gets a second try" results/grains/logs/design.log) == 1 ]]
[[ -z $(records -printf "%p %T@\n" | sort | comm -13 - "$folder/kept.txt") ]]
for file in trials.csv winners.csv best.yaml search.json; do cmp {"$folder/here",.}/results/grains/$file; done
for node in node1 node2; do grep -q "Name=cddfft_forward_run .*NodeList=$node " "$folder/jobs.txt"; done
echo "The design ran on both nodes, and gave the files of one machine."
