package e2e

import (
	"os"
	"strings"
	"testing"

	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/rig"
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
	if o := d.exits(2, "simperso store slot reseal --tpm-pin 2468 --pcrs 87654321"+onTPM+recovery); strings.Contains(o.stderr, "87654321") {
		t.Errorf("what may be a PIN is shown by %v", o)
	}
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

func TestATPMHasOneSlotWithAPIN(t *testing.T) {
	t.Parallel()
	d, tpm := newDesk(t), rig.TPM(t)
	on := " --store keys.db --tpm " + tpm
	addSecond := "simperso store slot add tpm --store keys.db --recovery-key @paper.txt --new-tpm-pin 9999 --new-tpm " + tpm
	d.run("simperso store init --tpm-pin 2468 --recovery-key-file paper.txt" + on)
	d.exits(1, addSecond).says("has a slot with a PIN already")

	// An earlier release did add a second one. It comes about here while the first is out of sight.
	d.editStore(`UPDATE slots SET sealed = 'x' || hex(sealed) WHERE id = 1`)
	d.run(addSecond)
	d.editStore(`UPDATE slots SET sealed = unhex(substr(sealed, 2)) WHERE id = 1`)
	for range 5 { // more than the TPM has tries
		d.exits(1, "simperso store check --tpm-pin 9999"+on).says("slots 1, 3", "--tpm-slot")
		d.run("simperso store check --tpm-pin 9999 --tpm-slot 3" + on)
	}
	d.run("simperso store check --tpm-pin 2468 --tpm-slot 1" + on)
}

func TestTheLastSlotThatWorksStays(t *testing.T) {
	t.Parallel()
	d, tpm, cleared := newDesk(t), rig.TPM(t), rig.TPM(t)
	const onPaper = " --store keys.db --recovery-key @paper.txt"
	d.run("simperso store init --store keys.db --recovery-key-file paper.txt --tpm " + tpm)
	d.exits(1, "simperso store slot remove 2"+onPaper).says("no other is shown to work")
	d.exits(1, "simperso store slot remove 2 --tpm "+cleared+onPaper).says("another TPM")
	d.run("simperso store check" + onPaper)
	d.run("simperso store slot remove 2 --tpm " + tpm + onPaper).says("only TPMs open the store")
	d.run("simperso store check --store keys.db --tpm " + tpm)
}

func TestRekeyKeepsATPMSlotsPINAndPCRs(t *testing.T) {
	t.Parallel()
	d, tpm, away := newDesk(t), rig.TPM(t), rig.TPM(t)
	on := " --store keys.db --tpm " + tpm
	d.run("simperso store init --pcrs 7 --tpm-pin 2468 --recovery-key-file paper.txt" + on)
	d.run("simperso store slot add tpm --tpm-pin 2468 --new-tpm " + away + on)
	rekey := "simperso store rekey --tpm-pin 2468 --recovery-key @paper.txt" + on
	d.exits(1, rekey).says("slot 3", "--drop")
	d.run("simperso store check --store keys.db --tpm " + away)

	d.run(rekey + " --drop 3")
	d.exits(1, "simperso store check --store keys.db --tpm "+away).says("another TPM")
	d.exits(1, "simperso store check"+on).says("pass --tpm-pin")
	d.run("simperso store check --tpm-pin 2468" + on)
	rig.ExtendPCR(t, tpm, 7)
	d.exits(1, "simperso store check --tpm-pin 2468"+on).says("PCRs have changed")
}

func TestNoStoreOrSlotWithoutItsRecoveryKey(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	on := " --store keys.db --tpm " + rig.TPM(t)
	for _, name := range []string{"backup-v1.age", "backup-v1.identity"} {
		d.write(name, testkit.ReadFile(t, root+"/testdata/formats/"+name))
	}
	restore := "simperso store restore backup-v1.age --identity backup-v1.identity" + on
	deadEnds := []string{" >/dev/full", " >&-", " >/dev/null"}
	for _, deadEnd := range deadEnds {
		d.exits(2, "sh -c", "simperso store init"+on+deadEnd).says("no store is made")
		d.exits(2, "sh -c", restore+deadEnd).says("no store is made")
		d.exits(2, "simperso store slot list"+on).says("there is no store")
	}
	d.run(restore + " --recovery-key-file paper.txt")
	if mode := testkit.Must(os.Stat(d.path("paper.txt"))).Mode(); mode.Perm() != 0o600 {
		t.Errorf("the recovery key's file is %v", mode)
	}
	for _, deadEnd := range deadEnds {
		d.exits(2, "sh -c", "simperso store slot add recovery"+on+deadEnd).says("no slot is added")
	}
	if slots := d.run("simperso store slot list" + on).stdout; strings.Count(slots, "\n") != 2 {
		t.Errorf("the slots are\n%s", slots)
	}
	d.run("simperso store check --store keys.db --recovery-key @paper.txt").says("1 rows")
}

// omits fails the test if the output has one of the texts.
func (o outcome) omits(texts ...string) {
	o.d.Helper()
	for _, text := range texts {
		if strings.Contains(o.stdout+o.stderr, text) {
			o.d.Fatalf("want no %q from %v", text, o)
		}
	}
}

func TestASlotOutlivesAnOwnerPassword(t *testing.T) {
	t.Parallel()
	d, tpm := newDesk(t), rig.TPM(t)
	d.env = append(d.env, "OWNER=hex:68756e74657232")
	on := " --store keys.db --tpm-pin 2468 --tpm " + tpm
	d.run("simperso store init --recovery-key-file paper.txt" + on).omits("warning")
	rig.Evict(t, tpm, 0x81000001) // earlier releases kept no root key
	rig.SetOwnerPassword(t, tpm, "hunter2")
	d.write("owner.txt", "hunter2\n")

	d.exits(1, "simperso store check"+on).says("has an owner password", "--tpm-owner-password", "recovery key")
	d.exits(1, "simperso store check --tpm-owner-password hunter3"+on).says("owner password is wrong", "recovery key").omits("hunter")
	d.exits(2, "simperso store check --tpm-owner-password hex:hunter2"+on).says("hex digits").omits("hunter")
	d.run("simperso store check --tpm-owner-password env:OWNER" + on)
	d.exits(1, "simperso store init --store new.db --tpm "+tpm).says("--tpm-owner-password")

	reseal := "simperso store slot reseal --recovery-key @paper.txt" + on
	d.exits(1, reseal).says("--tpm-owner-password")
	d.run(reseal + " --tpm-owner-password @owner.txt").omits("warning")
	d.run("simperso store rekey --recovery-key @paper.txt" + on)
	d.run("simperso store check" + on).omits("warning")
}

func TestWhatANewSlotLacksIsSaid(t *testing.T) {
	t.Parallel()
	d, tpm := newDesk(t), rig.TPM(t)
	on := " --store keys.db --tpm " + tpm
	rig.ExtendPCR(t, tpm, 0)
	d.run("simperso store init --pcrs 0,7,17 --tpm-pin 2468 --recovery-key-file paper.txt" + on).says("PCRs [7 17] are all 00 or FF")
	d.run("simperso store slot reseal --pcrs 0 --tpm-pin 2468 --recovery-key @paper.txt" + on).omits("warning")

	rig.ClearTPM(t, tpm)
	const dead = "does not open on this TPM"
	d.run("simperso store slot list"+on).says("warning: slot 3", dead)
	d.run("simperso store slot add tpm --store keys.db --recovery-key @paper.txt --new-tpm "+tpm).
		says(dead, "store slot remove 3", "slot 3 is bound to PCRs [0], and the new slot 4 is not", "the new slot 4 has none")
	d.run("simperso store check"+on).says("warning: slot 3", dead)
	d.run("simperso store slot remove 3" + on)
	d.run("simperso store check" + on).omits("warning")
}
