package emu_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"simkit/algo/aka"
	"simkit/algo/testsets"
	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/card/toolkit"
	"simkit/internal/content/catalog"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

func Example() {
	p, _ := profiles.Load("test-usim")
	c, _ := emu.New(p)
	response, _ := c.Transmit([]byte{0x00, 0xB0, 0x82, 0x00, 0x0A}) // READ BINARY of EF.ICCID
	fmt.Printf("%X\n", response)
	// Output: 989909010000000010F39000
}

// shout answers each USSD download in capitals.
type shout struct{}

func (shout) Start(*emu.Session) {}

func (shout) Envelope(s *emu.Session, e toolkit.Envelope) bool {
	u, ok := e.USSD()
	return ok && e.Event == toolkit.USSDDownload && s.Reply(bytes.ToUpper(u.Data), apdu.OK) == nil
}

func ExampleApplet() {
	p, _ := profiles.Load("test-usim")
	c, _ := emu.New(p)
	c.Install(shout{})

	t, _ := terminal.Open(c)
	response, _ := t.Envelope(toolkit.NewUSSDDownload(toolkit.USSD{DCS: 0xF6, Data: []byte("hello")}))
	fmt.Printf("%s\n", response.Data)
	// Output: HELLO
}

// simperso validate runs the MILENAGE, TUAK and A8_V sets through APDUs. These are the others.
func TestCOMP128AndXORSetsThroughAPDUs(t *testing.T) {
	for _, profile := range []string{"test-usim", "sysmoisim-sja5", "sysmousim-sjs1"} {
		c := cards.New(t, profile)
		load := func(algo string, k []byte, gsm bool) *terminal.Terminal {
			testkit.Check(t, c.Edit(func(p *profiles.Profile) error {
				return p.Set(map[string]string{"algo": algo, "ki": fmt.Sprintf("%X", k), "opc": cards.OPc, "sqn-delta": "off", "sqn": "0"})
			}))
			term := testkit.Must(terminal.Open(c))
			testkit.Check(t, term.Reset(gsm))
			return term
		}
		triplet := func(algo string, ki, rand [16]byte, wantSRES, wantKc []byte) {
			if sres, kc, err := load(algo, ki[:], true).A3A8(rand); err != nil || !bytes.Equal(sres[:], wantSRES) || !bytes.Equal(kc[:], wantKc) {
				t.Errorf("%s, %s: %X %X %v, want %X %X", profile, algo, sres, kc, err, wantSRES, wantKc)
			}
		}
		for _, set := range testsets.COMP128() {
			triplet(fmt.Sprint("comp128v", set.Version), set.Ki, set.RAND, set.SRES, set.Kc)
		}
		for _, set := range testsets.XOR() {
			if set.Algorithm == "xor-2g" {
				triplet("xor", set.Ki, set.RAND, set.SRES, set.Kc)
			} else if got, err := load("xor", set.K[:], false).Authenticate(fs.USIM, set.RAND, set.AUTN); err != nil ||
				!bytes.Equal(slices.Concat(got.RES, got.CK, got.IK, got.Kc), slices.Concat(set.RES, set.CK, set.IK, set.Kc)) {
				t.Errorf("%s, XOR set %d with SQN %X: %+v, %v", profile, set.Set, aka.SQN(set.SQN), got, err)
			}
		}
	}
}

func TestACardInAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "dir", "card.yaml")
	testkit.WriteFile(t, path, "extends: test-usim")
	c := testkit.Must(emu.Open(path))
	_, err := emu.Open(path)
	testkit.WantError(t, err, "in use by another process")

	wrongADM := testkit.Hex("0020000A08 3030303030303030")
	testkit.Must(c.Transmit(wrongADM))
	if tries := testkit.Must(profiles.Read(path)).PIN(fs.ADM1).Tries; tries != 2 {
		t.Errorf("the file has %d tries once the card has answered", tries)
	}
	testkit.Check(t, os.RemoveAll(filepath.Dir(path)))
	if response, err := c.Transmit(wrongADM); err == nil {
		t.Errorf("a card that cannot be saved answers %X", response)
	}
	_ = c.Close()
	if _, err := c.Transmit(wrongADM); !errors.Is(err, card.ErrRemoved) {
		t.Errorf("a closed card gives %v", err)
	}
}

func TestASavedCardHasWholeObjectsOnly(t *testing.T) {
	path := testkit.WriteFile(t, filepath.Join(t.TempDir(), "card.yaml"),
		"extends: test-usim\nfiles: {2F10: {kind: ber-tlv, sfi: 10, data: 8000, access: update=always}}")
	c := testkit.Must(emu.Open(path))
	defer c.Close()
	for _, step := range []struct{ command, saved string }{
		{"80DB009003 8101FF", "80008101FF"},
		{"80DB008003 8002AA", "8101FF"},
		{"80DB000001 BB", "8002AABB8101FF"},
	} {
		testkit.Must(c.Transmit(testkit.Hex(step.command)))
		if got := fmt.Sprintf("%X", testkit.Must(profiles.Read(path)).MF.Find("MF/2F10").Data); got != step.saved {
			t.Errorf("after %s the file holds %s, want %s", step.command, got, step.saved)
		}
	}
}

// randomCommand is mostly well-formed and aimed at the card's files, so that it gets far.
func randomCommand(r *rand.Rand, files []*fs.File) []byte {
	f := files[r.IntN(len(files))]
	pick := func(values ...byte) byte { return values[r.IntN(len(values))] }
	cmd := apdu.Command{
		CLA: pick(0, 0, 0, 0x80, 0xA0, 0xA0, 1), P1: pick(0, 0, 0, 1, 4, 8, 0x80|f.SFI), P2: pick(0, 0, 4, 0x0C, 1, 0x81, f.SFI<<3|4),
		INS: apdu.Instruction(pick(0xB0, 0xB0, 0xD6, 0xD6, 0xB2, 0xDC, 0xA2, 0x32, 0x04, 0x44, 0xE0, 0xE4, 0xD4, 0xC0, 0x70, 0x88, 0xCB, 0xDB, 0xC2)),
	}
	switch r.IntN(6) {
	case 0:
		cmd.INS, cmd.P1, cmd.P2, cmd.Data = apdu.Select, 4, 0x0C, f.Path().AID()
	case 1, 2:
		cmd.INS, cmd.P1, cmd.P2, cmd.Data = apdu.Select, 0, pick(0, 0x0C), f.ID.Bytes()
		if r.IntN(2) == 0 && f.Parent != nil {
			cmd.Data = f.Parent.ID.Bytes()
		}
	case 3:
		cmd.Le = int(pick(1, 16, byte(f.Size), byte(f.RecordLen)))
	case 4:
		cmd.Data = [][]byte{f.ID.Bytes(), f.FCP(), testkit.Hex("800103 9000"), make([]byte, min(255, max(f.RecordLen, 1)))}[r.IntN(4)]
	}
	return cmd.Bytes()
}

func TestNoSequenceWithoutADMReachesAKey(t *testing.T) {
	for _, name := range profiles.Names() {
		keys := []string{"ki: " + cards.K}
		if !strings.HasPrefix(name, "sysmosim") {
			keys = append(keys, "opc: "+cards.OPc)
		}
		c := cards.New(t, name, keys...)
		files := slices.Collect(c.Profile().MF.All())
		keyFiles := slices.DeleteFunc(slices.Clone(files), func(f *fs.File) bool {
			return catalog.Lookup(f.Path()) != nil || f.Parent.ID == 0x5F3A
		})
		state := func() (s string) {
			for _, f := range keyFiles {
				s += fmt.Sprintf("%s %X %t %t\n", f.Path(), f.Data, f.Deactivated, c.Profile().MF.Find(f.Path()) == f)
			}
			return s
		}
		before, r, reached := state(), rand.New(rand.NewPCG(1, 2)), 0
		testkit.Must(c.Transmit(testkit.Hex("0020008108 35363738FFFFFFFF")))
		for range 20_000 {
			command := randomCommand(r, [][]*fs.File{files, keyFiles}[r.IntN(2)])
			if name == "sysmosim-gr1" && command[1] == 0xD4 {
				continue // the real card takes a new key from anyone
			}
			response := testkit.Must(c.Transmit(command))
			if bytes.Contains(response, testkit.Hex(cards.K)[:4]) || bytes.Contains(response, testkit.Hex(cards.OPc)[:4]) {
				t.Fatalf("%s answers %X with %X", name, command, response)
			}
			if errors.Is(testkit.Must(apdu.ParseResponse(response)).SW, apdu.AccessDenied) {
				reached++
			}
		}
		if after := state(); after != before || reached < 20 {
			t.Errorf("%s denied %d commands, and its key files went from\n%sto\n%s", name, reached, before, after)
		}
	}
}

// FuzzCommands sends a stream of commands, each after a byte with its length. Whatever they
// do to the card, it must answer, and must open again once it is saved.
func FuzzCommands(f *testing.F) {
	for _, file := range testkit.Must(filepath.Glob("testdata/*.apdu")) {
		var stream []byte
		for line := range strings.Lines(testkit.ReadFile(f, file)) {
			if command, _, ok := strings.Cut(line, "->"); ok {
				stream = append(append(stream, byte(len(testkit.Hex(command)))), testkit.Hex(command)...)
			}
		}
		f.Add(stream)
	}
	known := reopening{}
	// Saving is slow, so the card keeps only a file or two of each sort.
	renew := cards.Renewing(f, smallUSIM(0x2FE2, 0x2F06, 0x6F06, 0x6F07, 0x6F38, 0x6F39, 0x6F42, 0x6FAD, 0x6FB1, 0x6FB2, 0x6FD4, 0x4F07, 0x4F0A))
	f.Fuzz(func(t *testing.T, stream []byte) {
		c := renew()
		for len(stream) > 0 {
			n := min(int(stream[0]), len(stream)-1)
			if response := testkit.Must(c.Transmit(stream[1 : 1+n])); len(response) < 2 || len(response) > 258 {
				t.Fatalf("%X gives %X", stream[1:1+n], response)
			}
			stream = stream[1+n:]
		}
		known.checkParts(t, c)
	})
}
