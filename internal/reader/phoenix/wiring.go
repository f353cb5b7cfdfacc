package phoenix

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Wiring is what differs between readers. A zero field is found by trying.
type Wiring struct {
	Reset ResetLine
	Clock Clock
}

// A ResetLine says which line holds the card in reset, and when. The other line stays
// asserted, since some readers draw their power from it.
type ResetLine string

// The reset lines.
const (
	RTS    ResetLine = "rts"     // while it is asserted: Phoenix
	NotRTS ResetLine = "not-rts" // while it is dropped: Smartmouse
	DTR    ResetLine = "dtr"
	NotDTR ResetLine = "not-dtr"
)

var resetLines = []ResetLine{RTS, NotRTS, DTR, NotDTR}

// levels returns the lines that hold the card in reset, or that let it run.
func (l ResetLine) levels(hold bool) (rts, dtr bool) {
	switch l {
	case RTS:
		return hold, true
	case NotRTS:
		return !hold, true
	case DTR:
		return true, hold
	}
	return true, !hold
}

// A Clock is the frequency of the reader's crystal, in hertz.
type Clock int

var usualClocks = []Clock{3_579_545, 3_686_400, 6_000_000}

// defaultF is the number of clock cycles in a bit, until both sides agree on another.
const defaultF = 372

func (c Clock) baud() int { return c.baudAt(defaultF, 1) }

// baudAt prefers 9600 and its multiples, which every port has, where they are within half a percent.
func (c Clock) baudAt(f, d int) int {
	exact := float64(c) * float64(d) / float64(f)
	standard := math.Round(exact/9600) * 9600
	if math.Abs(standard-exact) < exact/200 {
		return int(standard)
	}
	return int(exact)
}

// Parse reads DEVICE[,reset=LINE][,clock=MHZ].
func Parse(spec string) (device string, w Wiring, err error) {
	parts := strings.Split(spec, ",")
	if parts[0] == "" {
		return "", w, errors.New("--card serial: name the port, as in serial:/dev/ttyUSB0; simperso readers lists the likely ones")
	}
	for _, option := range parts[1:] {
		if err := w.set(option); err != nil {
			return "", w, fmt.Errorf("--card serial:%s: %w", parts[0], err)
		}
	}
	return parts[0], w, nil
}

func (w *Wiring) set(option string) (err error) {
	name, value, _ := strings.Cut(strings.ToLower(option), "=")
	switch {
	case name == "reset" && w.Reset == "":
		w.Reset, err = parseResetLine(value)
	case name == "clock" && w.Clock == 0:
		w.Clock, err = parseClock(value)
	default:
		err = errors.New("after the port come reset=LINE and clock=MHZ, each at most once, as in ,reset=rts,clock=3.58")
	}
	return err
}

func parseResetLine(text string) (ResetLine, error) {
	if !slices.Contains(resetLines, ResetLine(text)) {
		return "", errors.New("reset is rts (Phoenix), not-rts (Smartmouse), dtr or not-dtr")
	}
	return ResetLine(text), nil
}

func parseClock(text string) (Clock, error) {
	megahertz, err := strconv.ParseFloat(strings.TrimSuffix(text, "mhz"), 64)
	if inRange := megahertz >= 1 && megahertz <= 50; err != nil || !inRange {
		return 0, errors.New("clock is the reader's crystal in MHz, from 1 to 50, such as 3.58, 3.68 or 6")
	}
	return Clock(math.Round(megahertz * 1e6)), nil
}
