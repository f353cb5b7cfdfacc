package bench

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/catalog"
)

// A commandName is an instruction, by either of its names or in hex.
type commandName struct{ ins apdu.Instruction }

func (c *commandName) UnmarshalText(text []byte) error {
	name := strings.ToUpper(strings.NewReplacer("-", " ", "_", " ").Replace(string(text)))
	for n := range 256 {
		c.ins = apdu.Instruction(n)
		inGSM := apdu.Command{CLA: apdu.ClassGSM, INS: c.ins}.Name()
		inHex := hexfmt.Bytes{byte(n)}.String()
		if name == c.ins.String() || name == inGSM || name == inHex {
			return nil
		}
	}
	return errors.New("expected a command such as READ BINARY or AUTHENTICATE, or its instruction in hex")
}

// A filePath is a file by its name.
type filePath struct{ fs.Path }

func (f *filePath) UnmarshalText(text []byte) (err error) {
	f.Path, err = catalog.Parse(string(text))
	return err
}

// A statusWord is one in hex.
type statusWord struct{ apdu.SW }

func (s *statusWord) UnmarshalText(text []byte) error {
	b, err := hexfmt.ParseLen(string(text), 2)
	if err != nil {
		return err
	}
	s.SW = apdu.SW(binary.BigEndian.Uint16(b))
	return nil
}

// A Fault makes the card misbehave on the commands that it matches.
type Fault struct {
	yamlfile.Place
	Command *commandName `yaml:"command"`
	File    *filePath    `yaml:"file"`
	Nth     int          `yaml:"nth"`    // from this occurrence
	Times   int          `yaml:"times"`  // this often: by default once with nth, else always
	Chance  *float64     `yaml:"chance"` // of each occurrence

	Delay   time.Duration `yaml:"delay"`
	Status  *statusWord   `yaml:"status"`
	Mute    time.Duration `yaml:"mute"`
	Pull    time.Duration `yaml:"pull"`
	Corrupt string        `yaml:"corrupt"`
	Fail    string        `yaml:"fail"`
}

func (f *Fault) check() error {
	given := countTrue(f.Status != nil, f.Mute > 0, f.Pull > 0, f.Corrupt != "", f.Fail != "")
	switch {
	case given > 1, given == 0 && f.Delay == 0:
		return f.Errorf("a fault has one of status, mute, pull, corrupt and fail, or a delay, or a delay and one of those")
	case !slices.Contains([]string{"", "data", "res"}, f.Corrupt) || !slices.Contains([]string{"", "mac", "sync"}, f.Fail):
		return f.Errorf("corrupt is data or res, and fail is mac or sync")
	case f.Chance != nil && !(*f.Chance >= 0 && *f.Chance <= 1):
		return f.Errorf("a chance is from 0 to 1")
	}
	if f.Corrupt == "res" || f.Fail != "" {
		f.Command = &commandName{apdu.Authenticate}
	}
	return nil
}

// concerns reports whether a command counts as an occurrence for the fault.
func (f *Fault) concerns(cmd apdu.Command, file fs.Path) bool {
	if f.File != nil && f.File.Path != file {
		return false
	}
	if f.Fail != "" && cmd.P2 != 0x81 { // only the 3G context has a MAC and an SQN
		return false
	}
	if f.Command == nil {
		return cmd.INS != apdu.GetResponse
	}
	return f.Command.ins == cmd.INS
}

// An injector counts occurrences. Its choices follow from its seed.
type injector struct {
	rules  []Fault
	seen   []int
	fired  []int
	random *rand.Rand
	// corrupting is the fault whose command's data waits for GET RESPONSE.
	corrupting *Fault
}

func newInjector(rules []Fault, seed int) *injector {
	return &injector{
		rules:  rules,
		seen:   make([]int, len(rules)),
		fired:  make([]int, len(rules)),
		random: rand.New(rand.NewPCG(uint64(seed), 0)),
	}
}

// match returns the first fault that fires for a command, or nil.
func (in *injector) match(cmd apdu.Command, file fs.Path) (first *Fault) {
	for i := range in.rules {
		f := &in.rules[i]
		if !f.concerns(cmd, file) {
			continue
		}
		in.seen[i]++
		if first == nil && in.fires(i) {
			in.fired[i]++
			first = f
		}
	}
	return first
}

// fires decides whether a rule acts on the occurrence that was just counted.
func (in *injector) fires(i int) bool {
	f := &in.rules[i]
	if in.seen[i] < f.Nth {
		return false
	}
	limit := cmp.Or(f.Times, min(f.Nth, 1))
	if limit != 0 && in.fired[i] >= limit {
		return false
	}
	return f.Chance == nil || in.random.Float64() < *f.Chance
}

// next is [injector.match], but a GET RESPONSE inherits the corruption of the command before it.
func (in *injector) next(cmd apdu.Command, file fs.Path) *Fault {
	earlier := in.corrupting
	in.corrupting = nil
	f := in.match(cmd, file)
	if f == nil && cmd.INS == apdu.GetResponse && earlier != nil {
		return &Fault{Corrupt: earlier.Corrupt}
	}
	return f
}

// provoke sends a command to the card, but for the fault that it meets.
func (s *Slot) provoke(command []byte) ([]byte, error) {
	in := s.faults
	cmd, err := apdu.ParseCommand(command)
	if in.rules == nil || err != nil {
		return s.card.Transmit(command)
	}
	f := in.next(cmd, s.tracker.Target(cmd))
	if f == nil {
		return s.card.Transmit(command)
	}
	if !s.pause(f.Delay + f.Mute) {
		return nil, errPulled
	}
	switch {
	case f.Status != nil:
		return apdu.Response{SW: f.Status.SW}.Bytes(), nil
	case f.Mute > 0:
		s.unseated = true
		return nil, errPulled
	case f.Pull > 0:
		s.move(true)
		time.AfterFunc(f.Pull, func() { _, _ = s.Do([]string{"insert"}) }) // insert cannot fail
		return nil, errPulled
	case f.Fail == "mac" && len(cmd.Data) > 0:
		command = bytes.Clone(command)
		command[4+len(cmd.Data)] ^= 1
	case f.Fail == "sync": // the card's own answer to a replay has an AUTS that the network can check
		if _, err := s.card.Transmit(command); err != nil {
			return nil, err
		}
	}
	response, err := s.card.Transmit(command)
	if err != nil || f.Corrupt == "" {
		return response, err
	}
	return in.corrupt(f, cmd, response), nil
}

// corrupt flips one bit of the response's data, or of the RES or SRES in it.
func (in *injector) corrupt(f *Fault, cmd apdu.Command, response []byte) []byte {
	response = bytes.Clone(response)
	data := response[:max(0, len(response)-2)]
	switch {
	case len(data) == 0:
		in.corrupting = f
		return response
	case f.Corrupt == "data":
	case cmd.CLA == apdu.ClassGSM && len(data) >= 4:
		data = data[:4]
	case data[0] == 0x04 && len(data) >= 5:
		data = data[1:5]
	case data[0] == 0xDB && len(data) >= 6:
		data = data[2:6]
	default:
		return response
	}
	bit := in.random.IntN(8 * len(data))
	data[bit/8] ^= 1 << (bit % 8)
	return response
}
