package e2e

import (
	"strings"
	"testing"

	"simkit/internal/testkit/rig"
)

func TestAStoreOutlivesItsTPM(t *testing.T) {
	t.Parallel()
	d, tpm := newDesk(t), rig.TPM(t)
	d.env = append(d.env, "SIMPERSO_PASSPHRASE=")
	const store = " --store keys.db"
	onTPM := store + " --tpm " + tpm
	recovery := " --recovery-key " + strings.TrimSpace(d.run("simperso store init --pcrs 7 --tpm-pin 2468"+onTPM).stdout)
	d.run("simperso store import --tpm-pin 2468"+onTPM, d.write("keys.csv", set1CSV))
	d.exits(1, "simperso store list"+onTPM).says("pass --tpm-pin")
	d.exits(1, "simperso store list --tpm-pin 1111"+onTPM).says("PIN is wrong")

	rig.ExtendPCR(t, tpm, 7)
	d.exits(1, "simperso store list --tpm-pin 2468"+onTPM).says("PCRs have changed")
	d.exits(2, "simperso store slot reseal"+onTPM+recovery).says("would lose it")
	d.run("simperso store slot reseal --tpm-pin 2468" + onTPM + recovery)
	d.run("simperso store list --tpm-pin 2468" + onTPM).says(iccid)

	for range 4 {
		d.exits(1, "simperso store list --tpm-pin 1111"+onTPM)
	}
	d.exits(1, "simperso store list --tpm-pin 2468"+onTPM).says("locked")

	fresh := rig.TPM(t)
	d.exits(1, "simperso store list --tpm "+fresh+store).says("another TPM")
	d.run("simperso store slot add tpm --new-tpm " + fresh + store + recovery)
	d.run("simperso store check --tpm " + fresh + store).says("1 rows, all sound")
}
