package e2e

import (
	"bytes"
	"os"
	"testing"

	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/uart"
)

func TestATwinThroughASerialReader(t *testing.T) {
	t.Parallel()
	twin := cards.New(t, "sysmousim-sjs1")
	reader := uart.New(twin, 1)
	device, _ := reader.OnPTY(t)
	newDesk(t).writeValidateRestore("serial:"+device, twin, reader.Do)
}

func TestAnInverseCardInAFasterSerialReader(t *testing.T) {
	t.Parallel()
	twin := cards.New(t, "gsm-sim", "atr: 3F2F008069AE0202013600000A0E833E9F16")
	reader := uart.New(twin, 2)
	reader.Hertz = 6_000_000
	device, _ := reader.OnPTY(t)
	d := newDesk(t)
	d.run("simperso info --card serial:"+device).says("3F2F008069AE", "001010000000001")
	d.exits(1, "simperso info --card serial:"+device+",clock=3.58").says("no ATR")
	d.run("simperso write -t gsm-sim -a 12345678 -i 001010000000007 -b 16129 -d " + device)
	reader.Do(func() { cards.Holds(t, twin, map[string]string{"MF/7F20/6F07": "080910100000000070"}) })
}

// plug gives a reader a name that outlasts its being unplugged, as udev does.
func (d *desk) plug(r *uart.Reader) (unplug func()) {
	device, unplug := r.OnPTY(d)
	_ = os.Remove(d.path("reader")) // there is none at first
	testkit.Check(d, os.Symlink(device, d.path("reader")))
	return unplug
}

func TestAWriteIsFinishedAfterItsCableWasPulled(t *testing.T) {
	t.Parallel()
	const line = "simperso write --card serial:reader --imsi 001010000000007" + set1Key
	rehearsal := uart.New(cards.New(t, "opencells-v2"), 3)
	d := newDesk(t)
	d.plug(rehearsal)
	d.run(line)

	twin := cards.New(t, "opencells-v2")
	reader := uart.New(twin, 3)
	rehearsal.Do(func() { reader.PullCableAfter(rehearsal.Carried() * 2 / 3) })
	d = newDesk(t)
	d.plug(reader)
	d.exits(1, line).says("the cable was pulled")
	d.run("simperso history").says("unfinished")
	d.plug(uart.New(twin, 4))
	d.run(line).says("3G key proved")
}

func TestABatchInASerialReader(t *testing.T) {
	t.Parallel()
	d := withFreeRows(t)
	d.run("simperso store init --store keys.db")
	d.run("simperso store import --store keys.db keys.csv")
	box := []*emu.Card{blank(t), blank(t), blank(t)}
	reader := uart.New(nil, 5)
	unplug := d.plug(reader)
	batch := d.start("simperso batch --next-free --store keys.db --count 3 --card serial:reader")
	batch.Says(t, "waiting for cards")
	d.exits(1, "simperso info --card serial:reader").says("simperso (process", "holds the port")

	reader.Insert(box[0])
	batch.Says(t, "IMSI "+row(0).imsi())
	reader.Insert(foreignCard{"3B7D96000080318065B0831117D683009000"})
	batch.Says(t, "no SIM")
	reader.Insert(box[1])
	batch.Says(t, "IMSI "+row(1).imsi())
	unplug()
	batch.Says(t, "the batch waits")
	d.plug(uart.New(box[2], 6))
	ends(t, batch, 0, "3 verified, 0 already done, 0 failed")
	d.checkBox(" --store keys.db", box)
}

func TestWhatIsNoSerialReader(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("card.yaml", "text")
	d.exits(2, "simperso info --card serial:absent").says("no such port", "simperso readers")
	d.exits(2, "simperso info --card serial:card.yaml").says("no serial port")
	d.exits(2, "simperso info --card serial:/dev/null").says("no serial port")
	d.exits(2, "simperso info --card serial:").says("name the port")
	d.exits(2, "simemu serve --card modem:absent").says("no reset to relay")
	empty := uart.New(nil, 1)
	d.plug(empty)
	d.exits(1, "simperso info --card serial:reader").says("no card answers", "no RTS")
	empty.Do(func() {
		if empty.Carried() > 0 {
			t.Error("something was sent to a port on which no card has answered")
		}
	})
}

func TestADamagedReadOfTheOldKeyIsNotRecorded(t *testing.T) {
	t.Parallel()
	twin := cards.New(t, "sysmousim-sjs1", "ki: "+cards.K, "opc: "+cards.OPc)
	damaged := false
	noisy := cards.Hooked(twin, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		response, err := send(cmd)
		if !damaged && bytes.HasPrefix(response, testkit.Hex(cards.K)) {
			damaged = true
			response[15] ^= 0x03 // which keeps its parity
		}
		return response, err
	})
	reader := uart.New(noisy, 7)
	d := newDesk(t)
	d.plug(reader)
	d.run("simperso write --card serial:reader --pin-adm 12345678" + set1Key)
	d.run("simperso history --show-secrets").says("old key   ki " + cards.K)
	reader.Do(func() {
		if !damaged {
			t.Error("the key was never read")
		}
	})
}
