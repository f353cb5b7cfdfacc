package phoenix

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/reader/port"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/uart"
)

const (
	selectMF   = "00A4000C023F00"
	plainATR   = "3B00"
	inverseATR = "3F2F008069AE0202013600000A0E833E9F16" // as early SIMs have it
)

// A stub has a given ATR, and takes every command.
type stub struct {
	atr      string
	commands [][]byte
}

func (s *stub) Reset() ([]byte, error) {
	return testkit.Hex(s.atr), nil
}

func (s *stub) Transmit(command []byte) ([]byte, error) {
	s.commands = append(s.commands, bytes.Clone(command))
	if command[1] != byte(apdu.ReadBinary) {
		return []byte{0x90, 0x00}, nil
	}
	return append(everyByte()[:int(command[4]-1)+1], 0x90, 0x00), nil
}

func (s *stub) Close() error { return nil }

func everyByte() []byte {
	b := make([]byte, 256)
	for i := range b {
		b[i] = byte(255 - i)
	}
	return b
}

func started(t *testing.T, r *uart.Reader) *Card {
	t.Helper()
	c := New("port", r, Wiring{})
	_, err := c.Reset()
	testkit.Check(t, err)
	return c
}

func wantAnswer(t *testing.T, c card.Card, command, want string) {
	t.Helper()
	got, err := c.Transmit(testkit.Hex(command))
	if err != nil || !bytes.Equal(got, testkit.Hex(want)) {
		t.Fatalf("%s gives %X, %v; want %s", command, got, err, want)
	}
}

func wantRemoval(t *testing.T, err error, words string) {
	t.Helper()
	testkit.WantError(t, err, words)
	if !errors.Is(err, card.ErrRemoved) {
		t.Fatalf("%v is no removal", err)
	}
}

// movesEveryByte sends and fetches the most that a command carries.
func movesEveryByte(t *testing.T, c card.Card, s *stub) {
	t.Helper()
	update := fmt.Sprintf("00D60000FF%X", everyByte()[:255])
	wantAnswer(t, c, update, "9000")
	if got := fmt.Sprintf("%X", s.commands[len(s.commands)-1]); got != update {
		t.Fatalf("the card got %s", got)
	}
	wantAnswer(t, c, "00B0000000", fmt.Sprintf("%X9000", everyByte()))
}

var resetWires = map[ResetLine]func(rts, dtr bool) bool{
	RTS:    func(rts, dtr bool) bool { return rts || !dtr }, // powered by DTR
	NotRTS: func(rts, dtr bool) bool { return !rts || !dtr },
	DTR:    func(_, dtr bool) bool { return dtr },
	NotDTR: func(_, dtr bool) bool { return !dtr },
}

func TestEachWiringIsFoundWithoutSendingAnything(t *testing.T) {
	for line, holds := range resetWires {
		for _, hertz := range []int{3_579_545, 3_686_400, 6_000_000} {
			for _, atr := range []string{plainATR, inverseATR} {
				s := &stub{atr: atr}
				r := uart.New(s, 1)
				r.Holds = holds
				r.Hertz = hertz
				r.Patience = 960 * 10 * 372 * time.Second / time.Duration(hertz)
				r.NoEcho = true // so that sending would fail
				c := New("port", r, Wiring{})
				got, err := c.Reset()
				if want := (Wiring{line, Clock(hertz)}); err != nil || fmt.Sprintf("%X", got) != atr || c.wiring != want {
					t.Fatalf("%v: ATR %X with %v, %v", want, got, c.wiring, err)
				}
				r.NoEcho = false
				movesEveryByte(t, c, s)
			}
		}
	}
}

// The bytes on the wire are those of ISO/IEC 7816-3, 8.1: a UART reads the inverse TS as 03.
func TestTheInverseConvention(t *testing.T) {
	for onCard, onUART := range map[byte]byte{0x3F: 0x03, 0x00: 0xFF, 0xA0: 0xFA, 0x60: 0xF9, 0x90: 0xF6} {
		if got := inverse.convert(onCard); got != onUART {
			t.Errorf("%02X goes as %02X, want %02X", onCard, got, onUART)
		}
	}
}

func TestACardOfTheOtherConventionMayFollow(t *testing.T) {
	r := uart.New(&stub{atr: inverseATR}, 1)
	c := started(t, r)
	next := &stub{atr: plainATR}
	r.Insert(next)
	testkit.Must(c.Reset())
	movesEveryByte(t, c, next)
}

func TestAnUnusualClockMustBeNamed(t *testing.T) {
	s := &stub{atr: plainATR}
	r := uart.New(s, 1)
	r.Hertz = 8_000_000
	r.Patience = 400 * time.Millisecond
	_, err := New("port", r, Wiring{}).Reset()
	wantRemoval(t, err, "clock=MHZ")
	c := New("port", r, Wiring{Clock: 8_000_000})
	testkit.Must(c.Reset())
	movesEveryByte(t, c, s)
}

func TestTheFourCasesWithEveryPacing(t *testing.T) {
	for seed := range uint64(200) {
		s := &stub{atr: plainATR}
		c := started(t, uart.New(s, seed))
		for command, arrives := range map[string]string{
			"00440000": "0044000000", "0020000100": "0020000100", "80F2000C00": "80F2000C00", "0070800100": "0070800100",
			selectMF: selectMF, "00A40004023F0000": "00A40004023F00",
		} {
			wantAnswer(t, c, command, "9000")
			if got := fmt.Sprintf("%X", s.commands[len(s.commands)-1]); got != arrives {
				t.Fatalf("%s arrives as %s", command, got)
			}
		}
		wantAnswer(t, c, "00B0000003", "FFFEFD9000")
		movesEveryByte(t, c, s)
	}
}

func TestWhatT0CannotCarryIsNotSent(t *testing.T) {
	r := uart.New(&stub{atr: plainATR}, 1)
	c := started(t, r)
	before := r.Carried()
	for command, want := range map[string]string{
		"FF10110000": "no class FF", "0060000000": "instruction 6X", "0092000000": "9X", "00D6000005": "none follow", "00A400": "at least 4",
	} {
		_, err := c.Transmit(testkit.Hex(command))
		testkit.WantError(t, err, want)
	}
	if r.Carried() != before {
		t.Error("something was sent")
	}
	wantAnswer(t, c, selectMF, "9000")
}

func TestATRs(t *testing.T) {
	for sent, want := range map[string]string{
		"3B991800118822334455667760":                   "3B991800118822334455667760",                   // no TCK, as is right for T=0 alone
		"3B9F94801FC38031A073B6A10067CF3210DF0EF520EC": "3B9F94801FC38031A073B6A10067CF3210DF0EF520EC", // a wrong one
		"3B80801FC7":       "3B80801FC7", // a missing one
		"3B021450 AABB":    "3B021450",   // surplus bytes
		"00FF 3B021450":    "3B021450",   // after glitches
		"3B8080811FC759":   "3B8080811FC759",
		"3B0F0102":         "no card answers a reset (what comes is no ATR)",
		"0D0A4F4B0D0A":     "a modem is --card modem:DEVICE",
		"3B8001 81":        "speaks T=1",
		"3B9011 10 10":     "a speed that it does not name",
		"3B" + allGroups(): "what comes is no ATR",
	} {
		got, err := New("port", uart.New(&stub{atr: sent}, 1), Wiring{}).Reset()
		if fmt.Sprintf("%X", got) != want {
			testkit.WantError(t, err, want)
		}
	}
}

func allGroups() string { return string(bytes.Repeat([]byte("F0"), 60)) }

func TestAnEmptyReader(t *testing.T) {
	_, err := New("port", uart.New(nil, 1), Wiring{}).Reset()
	wantRemoval(t, err, "port: no card answers a reset (nothing came): insert one")
}

func TestWhatTheATRAsksForIsKept(t *testing.T) {
	for atr, demand := range map[string]func(*uart.Reader){
		"3B8040FF":   func(r *uart.Reader) { r.Patience = 25 * time.Second },        // WI 255
		"3B10D6":     func(r *uart.Reader) { r.Patience = 5400 * time.Millisecond }, // Fi 2048
		"3B4020":     func(r *uart.Reader) { r.Guard = 32 * time.Second / 9600 },    // N 32
		"3B90941000": func(r *uart.Reader) { r.Divider = 512 / 8 },                  // specific mode
	} {
		for seed := range uint64(20) {
			s := &stub{atr: atr}
			r := uart.New(s, seed)
			demand(r)
			c := started(t, r)
			movesEveryByte(t, c, s)
			testkit.Must(c.Reset())
			wantAnswer(t, c, selectMF, "9000")
		}
	}
}

func TestEachFaultOnTheWireIsARemovalUntilAReset(t *testing.T) {
	for want, fault := range map[string]func(*uart.Reader){
		"nothing came":    func(r *uart.Reader) { r.Meddle = func(_ int, c *uart.Character) { c.After = 1300 * time.Millisecond } },
		"a wrong parity":  func(r *uart.Reader) { r.Meddle = func(_ int, c *uart.Character) { c.Damaged = true } },
		"does not allow":  func(r *uart.Reader) { r.Meddle = func(_ int, c *uart.Character) { c.Value = 0x42 } },
		"does not echo":   func(r *uart.Reader) { r.NoEcho = true; r.Insert(nil) },
		"came back chang": func(r *uart.Reader) { r.NoEcho = true },
		"out of turn":     func(r *uart.Reader) { r.Insert(&stub{atr: plainATR}); _, _ = r.Next(time.Second) },
	} {
		r := uart.New(&stub{atr: plainATR}, 1)
		c := started(t, r)
		fault(r)
		_, err := c.Transmit(testkit.Hex(selectMF))
		wantRemoval(t, err, want)

		r.Meddle = nil
		r.NoEcho = false
		before := r.Carried()
		_, err = c.Transmit(testkit.Hex(selectMF)) // which the card might take for the last one's data
		wantRemoval(t, err, "removed")
		if r.Carried() != before {
			t.Errorf("%s: a command went out before a reset", want)
		}
		r.Insert(&stub{atr: plainATR})
		testkit.Must(c.Reset())
		wantAnswer(t, c, selectMF, "9000")
	}
}

func TestACardSwappedBetweenTwoCommandsGetsNeither(t *testing.T) {
	r := uart.New(&stub{atr: plainATR}, 1)
	c := started(t, r)
	next := &stub{atr: plainATR}
	r.Insert(next)
	_, err := c.Transmit(testkit.Hex("0020000A083132333435363738"))
	wantRemoval(t, err, "stopped answering")
	if next.commands != nil {
		t.Errorf("the new card got %X", next.commands)
	}
}

func TestEndlessNULLs(t *testing.T) {
	r := uart.New(&stub{atr: plainATR}, 1)
	c := started(t, r)
	r.Insert(nil)
	c.port = nulls{r}
	c.longest = time.Millisecond
	_, err := c.Transmit(testkit.Hex(selectMF))
	wantRemoval(t, err, "without end")
}

// nulls is a port on which a card asks for more time whenever it is waited for.
type nulls struct{ Port }

func (n nulls) Next(wait time.Duration) (byte, error) {
	b, err := n.Port.Next(wait)
	if errors.Is(err, port.ErrSilent) && wait > time.Second {
		return null, nil
	}
	return b, err
}

// dialogue resets a twin, writes a file and reads it back.
func dialogue(c card.Card) (answers string, err error) {
	if _, err := c.Reset(); err != nil {
		return "", err
	}
	for _, command := range []string{"0020000A083132333435363738", "00A40004022FE2", "00D6000003986090", "00B0000003"} {
		response, err := c.Transmit(testkit.Hex(command))
		if err != nil {
			return answers, err
		}
		answers += fmt.Sprintf("%X ", response)
	}
	return answers, nil
}

func TestAPullAtAnyByteIsARemoval(t *testing.T) {
	twin := cards.New(t, "test-usim")
	want := testkit.Must(dialogue(twin))
	for seed := range uint64(10) {
		whole := uart.New(twin, seed)
		if got, err := dialogue(New("port", whole, Wiring{})); got != want || err != nil {
			t.Fatalf("got %s, %v; want %s", got, err, want)
		}
		for n := range whole.Carried() {
			for _, pull := range []func(*uart.Reader, int){(*uart.Reader).PullCableAfter, (*uart.Reader).PullCardAfter} {
				r := uart.New(twin, seed)
				pull(r, n)
				got, err := dialogue(New("port", r, Wiring{}))
				if !errors.Is(err, card.ErrRemoved) || got != want[:len(got)] {
					t.Fatalf("pulled after %d bytes: %s, %v", n, got, err)
				}
			}
		}
	}
}

func TestCloseLeavesNoKeyVerified(t *testing.T) {
	twin := cards.New(t, "test-usim")
	c := started(t, uart.New(twin, 1))
	wantAnswer(t, c, "0020000A083132333435363738", "9000")
	testkit.Check(t, c.Close())
	wantAnswer(t, twin, "00A4000C022FE2", "9000")
	wantAnswer(t, twin, "00D600000198", "6982")
	_, err := c.Reset()
	wantRemoval(t, err, "removed")
}

func TestParse(t *testing.T) {
	for spec, want := range map[string]string{
		"/dev/ttyUSB0":                  "/dev/ttyUSB0 { 0}",
		"COM3,clock=6MHz,reset=Not-DTR": "COM3 {not-dtr 6000000}",
		"":                              "name the port",
		"p,9600":                        "reset=LINE and clock=MHZ",
		"p,reset=rts,reset=dtr":         "at most once",
		"p,reset=-rts":                  "not-rts (Smartmouse)",
		"p,clock=3579545":               "in MHz",
		"p,clock=nan":                   "in MHz",
	} {
		if device, w, err := Parse(spec); fmt.Sprint(device, " ", w) != want {
			testkit.WantError(t, err, want)
		}
	}
}

func TestBaudRates(t *testing.T) {
	for clock, want := range map[Clock]int{3_579_545: 9600, 3_580_000: 9600, 3_571_200: 9600, 3_686_400: 9909, 6_000_000: 16129} {
		if got := clock.baud(); got != want {
			t.Errorf("%d Hz gives %d baud, want %d", clock, got, want)
		}
	}
}

// junk is a port that echoes, and otherwise gives the bytes that it has.
type junk struct {
	Port
	echo, rest []byte
}

func (j *junk) Send(b []byte) error {
	j.echo = append(j.echo, b...)
	return nil
}

func (j *junk) Next(wait time.Duration) (b byte, err error) {
	switch {
	case len(j.echo) > 0:
		b, j.echo = j.echo[0], j.echo[1:]
	case len(j.rest) > 0 && wait >= latency:
		b, j.rest = j.rest[0], j.rest[1:]
	default:
		err = port.ErrSilent
	}
	return b, err
}

func FuzzCard(f *testing.F) {
	f.Add(testkit.Hex("3B9F96801F878031E073FE211B674A357530350265F8 60B00102 9000"), testkit.Hex("00B0000002"))
	f.Add(testkit.Hex("3B00 5B A4 6110"), testkit.Hex(selectMF))
	f.Fuzz(func(t *testing.T, fromCard, command []byte) {
		c := New("port", &junk{Port: uart.New(nil, 1), rest: fromCard}, Wiring{RTS, 3_579_545})
		if atr, _ := c.Reset(); len(atr) > longestATR+1 {
			t.Fatalf("ATR %X", atr)
		}
		if response, err := c.Transmit(command); err == nil && (len(response) < 2 || len(response) > 258) {
			t.Fatalf("response %X", response)
		}
	})
}
