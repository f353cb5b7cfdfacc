package e2e

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"time"

	"simkit/algo/aka"
	"simkit/algo/milenage"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/content/model"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
)

// A wire is the reader's end of a vpcd connection.
type wire struct{ net.Conn }

func (w wire) send(message []byte) error {
	_, err := w.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(message))), message...))
	return err
}

func (w wire) Transmit(command []byte) ([]byte, error) {
	var size uint16
	if err := w.send(command); err != nil {
		return nil, err
	}
	if err := binary.Read(w, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	response := make([]byte, size)
	_, err := io.ReadFull(w, response)
	return response, err
}

func (w wire) Reset() ([]byte, error) {
	if err := w.send([]byte{0x01}); err != nil {
		return nil, err
	}
	return w.Transmit([]byte{0x04})
}

// acknowledged is what a card has confirmed. The command in hand when it dies may or may not have taken effect.
type acknowledged struct {
	counter uint32
	sqn     aka.SQN
	spent   bool // a try of PIN2, which has not been presented rightly since
}

var (
	set1        = milenage.New([16]byte(testkit.Hex(cards.Set1K)), [16]byte(testkit.Hex(cards.Set1OPc)))
	counterFile = fs.USIM.Child(0x6FC4)
)

func challenge(term *terminal.Terminal, sqn aka.SQN) (terminal.AKAResult, error) {
	v := set1.Vector([16]byte{}, sqn, aka.AMF{0x80})
	return term.Authenticate(fs.USIM, [16]byte{}, v.AUTN[:])
}

func (a *acknowledged) check(t *testing.T, term *terminal.Terminal) {
	stored := binary.BigEndian.Uint32(testkit.Must(term.Read(counterFile, 0)))
	if a.counter > 0 && stored != a.counter && stored != a.counter+1 {
		t.Fatalf("write %d was acknowledged, and the file holds %d", a.counter, stored)
	}
	if a.sqn > 0 && testkit.Must(challenge(term, a.sqn)).AUTS == nil {
		t.Fatalf("SQN %d is accepted twice", a.sqn)
	}
	if a.spent && testkit.Must(term.Tries(fs.PIN2)) == 3 {
		t.Fatal("a spent try is back")
	}
}

// work changes the card until it dies.
func (a *acknowledged) work(term *terminal.Terminal, pin2 [8]byte) {
	for {
		if a.spent = false; term.Verify(fs.PIN2, pin2) != nil {
			return
		}
		if err := term.Verify(fs.PIN2, [8]byte([]byte("00000000"))); !strings.Contains(err.Error(), "63C2") {
			return
		}
		if a.spent = true; term.Update(counterFile, 0, binary.BigEndian.AppendUint32(nil, a.counter+1)) != nil {
			return
		}
		a.counter++
		sqn := aka.SQN(a.counter) << 5
		if result, err := challenge(term, sqn); err != nil || result.AUTS != nil {
			return
		}
		a.sqn = sqn
	}
}

func TestAKilledServerLosesNothingThatItAcknowledged(t *testing.T) {
	t.Parallel()
	d, random := newDesk(t), rand.New(rand.NewPCG(4, 200))
	d.run("simemu new card.yaml --pin2 2222")
	reader := testkit.Must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	defer reader.Close()
	var a acknowledged
	for range 200 {
		server := d.start("simemu serve card.yaml --vpcd " + reader.Addr().String())
		testkit.Check(t, reader.SetDeadline(time.Now().Add(time.Minute)))
		conn, err := reader.Accept()
		testkit.Check(t, err)
		term := testkit.Must(terminal.Open(wire{conn}))
		a.check(t, term)
		time.AfterFunc(time.Duration(random.IntN(40_000))*time.Microsecond, server.Kill)
		a.work(term, [8]byte([]byte("2222\xFF\xFF\xFF\xFF")))
		server.Wait()
		conn.Close()
	}
	if a.sqn == 0 {
		t.Error("every kill came before the first write")
	}
}

func TestEveryProfileValidatesThroughAReaderAndIsLeftAsItWas(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	rig.PCSC(t, 12)
	names, random := model.Names(), rand.New(rand.NewPCG(8, 1))
	server := "simemu serve"
	for _, name := range names {
		d.run(fmt.Sprintf("simemu new %s.yaml --profile %[1]s --ki %s%s", name, cards.K, opcFor(name)))
		if name == "sysmosim-gr2" { // its vendor's unlocking sets this key, so take a card that has been through that
			d.write(name+".yaml", strings.Replace(d.read(name+".yaml"), `key05: {value: "0000000000000000"`, `key05: {value: "4444444444444444"`, 1))
		}
		server += " " + name + ".yaml"
	}
	d.start(server)
	for slot, name := range names {
		rig.Holds(t, slot, true)
		before := d.read(name + ".yaml")
		line := fmt.Sprintf("simperso validate --card pcsc:%d --test-sets --ki %s%s%s", slot, cards.K, opcFor(name), admFor(name))
		cut, commands := d.start(line+" --trace"), 150+random.IntN(300)
		rig.Until(t, "validate is under way", func() bool {
			return strings.Count(cut.Output(), "\n> ") > commands || strings.Contains(cut.Output(), " failed, ")
		})
		cut.Kill()
		d.run(line).says(" 0 failed")
		if d.read(name+".yaml") != before {
			t.Errorf("%s has changed", name)
		}
	}
}

func opcFor(profile string) string {
	if strings.HasPrefix(profile, "sysmosim") { // COMP128 alone
		return " --algo comp128v1"
	}
	return " --opc " + cards.OPc
}

func admFor(profile string) string {
	if testkit.Must(model.ByName(profile)).ADM.Fixed != nil {
		return ""
	}
	return " --pin-adm 12345678"
}

func TestAKilledImportLeavesTheStoreAsItWas(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run("simperso store init --store keys.db")
	d.run("simperso store import --store keys.db", d.writeRows("one.csv", 1))
	before := []byte(d.read("keys.db"))
	importer := d.start("simperso store import --store keys.db", d.writeRows("many.csv", 400_000))
	rig.Until(t, "the import spills into the store's file", func() bool { return d.size("keys.db") > int64(len(before)) })
	if importer.Kill(); importer.Wait() == 0 {
		t.Fatal("the import ended before it was killed")
	}
	d.run("simperso store check --store keys.db").says("1 rows, all sound")
	if !bytes.Equal([]byte(d.read("keys.db")), before) {
		t.Error("the file has changed")
	}
}
