package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
	"simkit/internal/test/testkit/standin"
)

const (
	firstReader  = "ACS ACR38U 00 00"
	secondReader = "ACS ACR38U 01 00"
	otherMake    = "Gemalto USB Shell 02 00"
	batchLine    = "simperso batch --next-free --keys keys.csv"
)

// withStandIn returns a desk with some free rows, whose programs load the stand-in for PC/SC.
func withStandIn(t *testing.T, readers ...*standin.Reader) (*desk, *standin.Service) {
	t.Helper()
	service := standin.Start(t, readers...)
	d := withFreeRows(t)
	d.env = append(d.env, service.Env...)
	return d, service
}

func withFreeRows(t *testing.T) *desk {
	d := newDesk(t)
	file := rowHeader
	for r := range row(4) {
		file += strings.TrimPrefix(r.line("12345678"), r.iccid())
	}
	d.write("keys.csv", file)
	return d
}

func blank(t *testing.T) *emu.Card { return cards.New(t, "sysmousim-sjs1") }

func interrupt(t *testing.T, p *rig.Process, status int, says string) {
	t.Helper()
	testkit.Check(t, p.Process.Signal(os.Interrupt))
	ends(t, p, status, says)
}

func ends(t *testing.T, p *rig.Process, status int, says string) {
	t.Helper()
	if got := p.Wait(); got != status || !strings.Contains(p.Output(), says) {
		t.Fatalf("want status %d and %q, got %d", status, says, got)
	}
}

func wantUntouched(t *testing.T, service *standin.Service, r *standin.Reader) {
	t.Helper()
	service.Do(func(*standin.State) {
		if r.Connects > 0 {
			t.Errorf("the card in %s was reached", r.Name)
		}
	})
}

func TestAnIndexKeepsItsReaderWhenThatIsUnplugged(t *testing.T) {
	t.Parallel()
	ours := standin.NewReader(firstReader, nil)
	theirs := standin.NewReader(secondReader, blank(t))
	d, service := withStandIn(t, ours, theirs)
	batch := d.start(batchLine + " --card pcsc:0 --count 1")
	batch.Says(t, "pcsc:0 is "+firstReader)
	service.Do(func(s *standin.State) { s.Unplug(ours) })
	batch.Says(t, firstReader+" is gone")
	service.Do(func(s *standin.State) {
		s.Readers = append(s.Readers, ours)
		ours.Insert(blank(t))
	})
	ends(t, batch, 0, firstReader+": verified")
	wantUntouched(t, service, theirs)
}

func TestAReaderThatMayHaveTakenAnothersNameStopsTheBatch(t *testing.T) {
	t.Parallel()
	d, service := withStandIn(t, standin.NewReader(firstReader, nil), standin.NewReader(secondReader, nil))
	batch := d.start(batchLine + " --card pcsc:0")
	batch.Says(t, "waiting for cards")
	service.Do(func(s *standin.State) { s.Readers = nil })
	batch.Says(t, "is gone")
	renamed := standin.NewReader(firstReader, blank(t))
	service.Do(func(s *standin.State) { s.Readers = append(s.Readers, renamed) })
	ends(t, batch, 1, "may be the reader that was "+secondReader)
	wantUntouched(t, service, renamed)
}

func TestAHandsetKeepsItsReaderToo(t *testing.T) {
	t.Parallel()
	ours := standin.NewReader(firstReader, cards.New(t, "test-usim"))
	theirs := standin.NewReader(secondReader, blank(t))
	d, service := withStandIn(t, ours, theirs)
	cmd := d.command("simemu handset --card pcsc:0")
	script := testkit.Must(cmd.StdinPipe())
	phone := rig.Start(t, cmd)
	fmt.Fprintln(script, "dial *100#")
	phone.Says(t, "Your balance")
	service.Do(func(s *standin.State) { s.Unplug(ours) })
	fmt.Fprintln(script, "reset")
	ends(t, phone, 1, "the reader was unplugged")
	wantUntouched(t, service, theirs)
}

func TestAnIdleBatchKeepsOneContextAndSaysARefusalOnce(t *testing.T) {
	t.Parallel()
	reader := standin.NewReader(firstReader, nil)
	d, service := withStandIn(t, reader, standin.NewReader(otherMake, nil))
	batch := d.start(batchLine + " --count 1")
	rig.Until(t, "the batch waits again", func() bool { return service.Now().Waits >= 2 })
	if n := service.Now().Contexts; n != 1 {
		t.Errorf("an idle batch has asked for %d contexts", n)
	}

	service.Do(func(s *standin.State) { s.Refusal = standin.SecurityViolation })
	rig.Until(t, "the batch tries again", func() bool { return service.Now().Contexts >= 2 })
	service.Do(func(s *standin.State) {
		s.Refusal = 0
		reader.Insert(blank(t))
	})
	ends(t, batch, 0, "1 verified")
	if n := strings.Count(batch.Output(), "polkit"); n != 1 {
		t.Errorf("the refusal is said %d times", n)
	}
	service.Do(func(s *standin.State) { s.Refusal = standin.SecurityViolation })
	d.exits(1, batchLine).says("polkit")
}

func TestACardThatAnotherProgramHoldsIsWaitedFor(t *testing.T) {
	t.Parallel()
	reader := standin.NewReader(firstReader, blank(t))
	d, service := withStandIn(t, reader)
	for _, c := range []struct {
		line, says          string
		transaction, hidden bool
	}{
		{"simperso info", "sysmoUSIM-SJS1", false, false},
		{"simperso info", "sysmoUSIM-SJS1", true, false},
		{batchLine + " --count 1", "1 verified, 0 already done, 0 failed", false, false},
		{batchLine + " --count 1", "1 already done, 0 failed", false, true},
		{batchLine + " --count 1", "1 already done, 0 failed", true, true},
	} {
		service.Do(func(*standin.State) { reader.Shared, reader.Transaction, reader.Hidden = true, c.transaction, c.hidden })
		p := d.start(c.line)
		p.Says(t, "another program holds the card")
		service.Do(func(*standin.State) { reader.Shared, reader.Transaction = false, false })
		ends(t, p, 0, c.says)
	}

	service.Do(func(*standin.State) { reader.Transaction = true })
	batch := d.start(batchLine)
	batch.Says(t, "another program holds the card")
	interrupt(t, batch, 0, "0 failed")
}

// A foreignCard has an MF, as OpenPGP and identity cards do, and nothing of a SIM.
type foreignCard struct{ atr string }

func (k foreignCard) Reset() ([]byte, error) { return testkit.Hex(k.atr), nil }

func (foreignCard) Close() error { return nil }

func (foreignCard) Transmit(command []byte) ([]byte, error) {
	if fmt.Sprintf("%X", command) == "00A4000C023F00" {
		return []byte{0x90, 0x00}, nil
	}
	return []byte{0x6A, 0x82}, nil
}

func TestABatchLeavesAloneWhatIsNoSIM(t *testing.T) {
	t.Parallel()
	yubiKey := standin.NewReader("Yubico YubiKey 00 00", foreignCard{"3BFD1300008131FE158073C021C057597562694B657940"})
	contactless := standin.NewReader("ACS ACR122U 01 00", foreignCard{"3B8F8001804F0CA000000306030001000000006A"})
	badge := standin.NewReader(otherMake, foreignCard{"3B7D96000080318065B0831117D683009000"})
	held := standin.NewReader("Nitrokey 03 00", blank(t))
	held.Shared = true
	reader := standin.NewReader("ACS ACR38U 04 00", nil)
	d, service := withStandIn(t, yubiKey, contactless, badge, held, reader)
	batch := d.start(batchLine + " --count 1")
	for _, r := range []*standin.Reader{yubiKey, contactless, badge} {
		batch.Says(t, r.Name+": what it holds is no SIM")
	}
	service.Do(func(*standin.State) { reader.Insert(blank(t)) })
	ends(t, batch, 0, "1 verified, 0 already done, 0 failed")
	wantUntouched(t, service, yubiKey)
	wantUntouched(t, service, contactless)
	service.Do(func(*standin.State) {
		if badge.Resets > 0 {
			t.Error("the badge was reset")
		}
	})
}

func TestEachWayToLoseAReaderIsARemoval(t *testing.T) {
	t.Parallel()
	for code, says := range map[standin.Code]string{
		standin.InvalidValue: "unplugged", standin.InvalidHandle: "unplugged", standin.CommError: "went away",
		standin.NoService: "not running", 0x1F: "Windows error 1F", 1: "Windows error 1)",
	} {
		t.Run(fmt.Sprintf("%X", code), func(t *testing.T) {
			t.Parallel()
			reader := standin.NewReader(firstReader, blank(t))
			updates := 0
			reader.Fault = func(command []byte) standin.Code {
				if command[1] != byte(apdu.UpdateBinary) {
					return 0
				}
				if updates++; updates == 3 || updates == 6 {
					return code
				}
				return 0
			}
			d, service := withStandIn(t, reader)
			d.run(batchLine+" --count 1").says(": pulled", "1 verified, 0 already done, 0 failed")
			service.Do(func(*standin.State) { updates = 0 })
			d.exits(1, "simperso write --pin-adm 12345678 --imsi 001010000000099"+set1Key).says(says)
		})
	}
}

// writeValidateRestore takes a twin through a whole life, in whatever reader --card names.
func (d *desk) writeValidateRestore(name string, twin *emu.Card, between func(func())) {
	d.Helper()
	var before, after string
	between(func() { before = cards.Saved(twin) })
	access := " --pin-adm 12345678 --card " + name
	d.run("simperso write --imsi 001010000000007 --name Desk"+set1Key+access).says("2G key proved", "3G key proved")
	between(func() { cards.Holds(d, twin, map[string]string{"USIM/6F07": "080910100000000070"}) })
	d.run("simperso validate" + set1Key + access).says(" 0 failed")
	d.run("simperso restore" + access)
	between(func() { after = cards.Saved(twin) })
	if after != before {
		d.Errorf("the card is not as it was:\n%s", after)
	}
}

func TestAReaderThatSpeaksT1(t *testing.T) {
	t.Parallel()
	twin := cards.New(t, "sysmoisim-sja5")
	reader := standin.NewReader(firstReader, twin)
	reader.T1 = true
	d, service := withStandIn(t, reader)
	d.run("simperso dump t1.yaml --pin-adm 12345678")
	service.Do(func(*standin.State) { reader.T1 = false })
	d.run("simperso diff t1.yaml pcsc:0 --pin-adm 12345678")
	service.Do(func(*standin.State) { reader.T1 = true })
	d.writeValidateRestore("pcsc:0", twin, func(f func()) { service.Do(func(*standin.State) { f() }) })

	const hash = "E46872F28B350B7E1F140DE535C2A8D5804F0BE3"
	d.run("simperso aram add --hash " + hash)
	d.run("simperso aram list").says(hash)
	d.run("simperso gp put-keys --random --pin-adm 12345678").says("proved by a new session")
	d.run("simperso gp delete A00000015141434C --with-instances --pin-adm 12345678 --security-level 03")
	d.exits(1, "simperso aram add --hash "+hash).says("no ARA-M")
}
