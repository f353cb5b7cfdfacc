#!/bin/sh
# Personalises and validates an emulated card, and updates one over the air, in a temporary directory.
# It needs simemu and simperso on PATH, and nothing else.
set -eu
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
cd "$dir"
export SIMPERSO_STATE="$dir/state" SIMPERSO_PASSPHRASE=demo

say() { printf '\n# %s\n' "$1"; }
run() {
	printf '$ %s\n' "$1"
	eval "$1"
}

say 'Make a blank twin of a sysmoISIM-SJA5.'
run 'simemu new card.yaml --profile sysmoisim-sja5 --iccid 8999901000000123468'

say 'Import its key into a sealed store, which derives OPc and keeps no OP.'
cat >keys.csv <<CSV
iccid,imsi,ki,op,adm1
8999901000000123468,001010000000007,465b5ce8b199b49faa5f0a2ee238a6bc,cdc202d5123e20f62b6d676ac72cb318,12345678
CSV
run 'cat keys.csv'
run 'simperso store init --store keys.db'
run 'simperso store import --store keys.db keys.csv'
run 'simperso store export --store keys.db --format csv'

say 'Personalise the card, and prove it by authentication.'
run 'simperso write --card emu:card.yaml --store keys.db'

say 'Run the 3GPP test sets on the card. It gets its own keys back.'
run 'simperso validate --card emu:card.yaml --store keys.db --test-sets --brief'

say 'Send a test USIM the USSD string "ping" in an envelope.'
run 'simemu new usim.yaml'
run "printf '%s\\n' 80C200000DD90B820283818A05F670696E67 00C0000004 | simemu apdu usim.yaml --watch"

say "Change the operator's name over USSD: the network sends a secured packet, the handset passes it to the card."
run "printf '%s\\n' 'push rename-ussd' 'expect the operator is \"Renamed by USSD\"' | simemu handset --card emu:usim.yaml --ladder"
