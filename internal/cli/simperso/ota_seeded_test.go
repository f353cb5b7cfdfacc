package simperso

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/toolkit"
	"simkit/internal/base/hexfmt"
	"simkit/internal/cli"
	"simkit/internal/content/ota"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

const otaICCID = "8999901000000123468"

// newOTAStore returns the flags that open a new store.
func newOTAStore(t *testing.T) string {
	dir := t.TempDir()
	store := " --store " + filepath.Join(dir, "s.db")
	key := filepath.Join(dir, "key")
	testkit.Check(t, os.WriteFile(key+".txt", []byte("a passphrase"), 0o600))
	(&station{T: t, state: t.TempDir()}).exits(0, "store init --passphrase-file "+key+".txt --recovery-key-file "+key+store)
	return store + " --recovery-key @" + key
}

// An airFault strikes at one of a command's disk writes, or at one of its card commands from the first envelope on.
type airFault struct {
	kind   string
	onDisk bool
	in     int
	dead   bool
}

var errKilled = errors.New("killed")

func (f *airFault) around(onDisk bool, do func() error) error {
	if f.dead {
		return errKilled
	}
	if onDisk == f.onDisk {
		f.in--
	}
	if onDisk != f.onDisk || f.in != 0 {
		return do()
	}
	if strings.HasSuffix(f.kind, "after") {
		_ = do() // its answer is lost
	}
	f.dead = strings.HasPrefix(f.kind, "kill")
	return card.ErrRemoved
}

// A witness stands at the twin. Each script writes its own number to EF.GID1, which the witness
// takes out again after every command, and so counts the runs.
type witness struct {
	*testing.T
	twin     *emu.Card
	counters map[ota.Counter]bool
	runs     map[byte]int
}

func (w *witness) use(counter ota.Counter) {
	if w.counters[counter] {
		w.Fatalf("the counter %v is used twice", counter)
	}
	w.counters[counter] = true
}

func (w *witness) seePacket(envelope []byte) {
	e := testkit.Must(toolkit.ParseEnvelope(envelope))
	u, _ := e.USSD()
	part, err := ota.USSDPart(u)
	if err != nil {
		part = testkit.Must(testkit.Must(ota.ParseMessage(e.Get(ota.TagTPDU))).Part())
	}
	keys := ota.Keys{KIc: testkit.Must(hexfmt.Parse(otaKIc)), KID: testkit.Must(hexfmt.Parse(otaKID))}
	w.use(testkit.Must(testkit.Must(ota.ParseCommand(part.Bearer, part.Payload)).Open(keys)).Counter)
}

func (w *witness) reader(f *airFault) card.Card {
	started := false
	return cards.Hooked(w.twin, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) (answer []byte, err error) {
		started = started || cmd.INS == apdu.Envelope
		if !started && !f.dead {
			return send(cmd)
		}
		err = f.around(false, func() (err error) {
			if cmd.INS == apdu.Envelope {
				w.seePacket(cmd.Data)
			}
			answer, err = send(cmd)
			gid := w.twin.Profile().MF.Find("USIM/6F3E").Data
			w.runs[gid[0]]++
			gid[0] = 0
			return err
		})
		return answer, err
	})
}

var printedCounter = regexp.MustCompile(`"counter": "(\w+)"`)

func counterIn(output string) ota.Counter {
	return ota.Counter(testkit.Must(hexfmt.ParseUint(printedCounter.FindStringSubmatch(output)[1], 10)))
}

func TestNoFaultRunsAPacketTwiceOrRepeatsACounter(t *testing.T) {
	t.Parallel()
	store := newOTAStore(t)
	outcomes := map[string]int{}
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 0))
		iccid := fmt.Sprint(otaICCID[:18], seed)
		w := &witness{t, cards.New(t, "test-usim", `iccid: "`+iccid+`"`), map[ota.Counter]bool{}, map[byte]int{}}
		states, shared := []string{t.TempDir(), t.TempDir()}, store
		if seed == 0 {
			states, shared = states[:1], ""
		}
		owed := false // a warning of a packet that has run, and whose sender was not told
		for step := byte(1); step <= 30; step++ {
			f := &airFault{kind: []string{"none", "pull", "lost-after", "kill", "kill-after"}[r.IntN(5)], onDisk: r.IntN(3) == 0}
			if f.kind != "none" {
				f.in = 1 + r.IntN(4)
			}
			line := []string{"send", "send", "send --bearer ussd", "send --spi 1639", "encode --iccid " + iccid}[r.IntN(5)]
			if r.IntN(5) == 0 {
				line += fmt.Sprintf(" --counter %X", len(w.counters)+r.IntN(20))
			}
			line = fmt.Sprintf("ota %s --json --tar B00011 --script 00A4000C026F3E00D6000001%02X%s%s", line, step, otaKeys, shared)
			var out bytes.Buffer
			status := cli.Run(Program, strings.Fields(line), cli.Machine{
				Stdout: &out, Stderr: &out, StateDir: states[r.IntN(len(states))],
				Cards:       func(string) (card.Card, error) { return w.reader(f), nil },
				AroundWrite: func(write func() error) error { return f.around(true, write) },
			})
			output, runs, sends := out.String(), w.runs[step], strings.HasPrefix(line, "ota send")
			unknown := strings.Contains(output, `"unknown"`)
			if !sends && status == 0 {
				w.use(counterIn(output))
			}
			wrongSuccess := sends && status == 0 && runs != 1
			wrongFailure := status != 0 && runs != 0 && !unknown
			stuck := f.kind == "none" && status != 0 && !strings.Contains(line, "--counter")
			if runs > 1 || wrongSuccess || wrongFailure || stuck || owed && !strings.Contains(output, "no known outcome") {
				t.Fatalf("seed %d, step %d, %+v: %s ran %d times, and ended with %d:\n%s", seed, step, f, line, runs, status, output)
			}
			owed = unknown
			outcomes[fmt.Sprint(cmp.Compare(status, 0), runs, unknown)]++
		}
	}
	for _, wanted := range []string{"0 1 false", "1 0 false", "1 0 true", "1 1 true"} {
		if outcomes[wanted] == 0 {
			t.Errorf("no step had the status, runs and doubt %s: %v", wanted, outcomes)
		}
	}
}

func TestSendersAtOnceTakeDifferentCounters(t *testing.T) {
	t.Parallel()
	oneFolder := t.TempDir()
	for store, state := range map[string]func() string{newOTAStore(t): t.TempDir, "": func() string { return oneFolder }} {
		outputs := make([]bytes.Buffer, 12)
		var group sync.WaitGroup
		for i := range outputs {
			var stderr bytes.Buffer
			machine := cli.Machine{Stdout: &outputs[i], Stderr: &stderr, StateDir: state()}
			group.Go(func() {
				if cli.Run(Program, strings.Fields("ota encode --json --iccid "+otaICCID+otaKeys+readIMSI+store), machine) != 0 {
					t.Error(&stderr)
				}
			})
		}
		group.Wait()
		if t.Failed() {
			return
		}
		w := &witness{T: t, counters: map[ota.Counter]bool{}}
		for i := range outputs {
			w.use(counterIn(outputs[i].String()))
		}
	}
}
