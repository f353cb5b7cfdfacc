package network

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"time"

	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/script"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/ss"
)

// version is the latest of the format. Version 2 has the step "ota".
const version = 2

// Config is a network's YAML file: see docs/ussd.md.
type Config struct {
	yamlfile.Place
	yamlfile.Doubts
	Version int                `yaml:"simkit-ussd"`
	Roaming bool               `yaml:"roaming"`
	Timeout time.Duration      `yaml:"timeout"` // for the handset's answer
	MSC     Node               `yaml:"msc"`
	VLR     Node               `yaml:"vlr"`
	HLR     Node               `yaml:"hlr"`
	Push    yamlfile.Map[Push] `yaml:"push"`
}

// A Node is one of the three entities.
type Node struct {
	yamlfile.Place
	Phase     int       `yaml:"phase"`
	Down      bool      `yaml:"down"`
	Alphabets []string  `yaml:"alphabets"`
	Services  []Service `yaml:"services"`
}

// A Service answers the requests that it matches.
type Service struct {
	script.Matcher
	Steps []Step `yaml:"steps"`
}

// A Push is an application that the network starts.
type Push struct {
	From  Origin `yaml:"from"`
	Steps []Step `yaml:"steps"`
}

// An Origin is the entity in which an application runs. The zero value is the HLR.
type Origin struct{ party ladder.Party }

// UnmarshalText reads msc, vlr or hlr.
func (o *Origin) UnmarshalText(text []byte) error {
	party, ok := map[string]ladder.Party{"msc": ladder.MSC, "vlr": ladder.VLR, "hlr": ladder.HLR}[string(text)]
	if !ok {
		return errors.New("expected msc, vlr or hlr")
	}
	o.party = party
	return nil
}

// A Step does one thing.
type Step struct {
	yamlfile.Place
	Reply   *string   `yaml:"reply"`
	Ask     *string   `yaml:"ask"`
	Notify  *string   `yaml:"notify"`
	Error   *ss.Error `yaml:"error"`
	Release bool      `yaml:"release"`
	Silence bool      `yaml:"silence"`
	If      *string   `yaml:"if"`
	OTA     *Packet   `yaml:"ota"`

	DCS hexfmt.Bytes `yaml:"dcs"`
	script.Matcher
	Then []Step `yaml:"then"`
	Else []Step `yaml:"else"`
}

// text codes what the step says.
func (s Step) text(vars script.Vars) (toolkit.USSD, error) {
	return s.code(vars.Expand(*s.says()))
}

// says returns nil for a step that says nothing.
func (s Step) says() *string { return cmp.Or(s.Reply, s.Ask, s.Notify) }

func (s Step) code(text string) (toolkit.USSD, error) {
	if len(s.DCS) > 0 {
		return Code(alphabet.DCS(s.DCS[0]), text)
	}
	return Code(alphabet.Plain(text), text)
}

// Code codes text under any scheme. One with a language prefix gets English. One that names
// no known alphabet gets 8-bit text, to see what the other side makes of it.
func Code(dcs alphabet.DCS, text string) (toolkit.USSD, error) {
	if dcs.Alphabet() == alphabet.Unknown {
		data, err := alphabet.DCS8Bit.Encode("", text)
		return toolkit.USSD{DCS: byte(dcs), Data: data}, err
	}
	language := map[alphabet.DCS]string{alphabet.DCS7BitLanguage: "en", alphabet.DCSUCS2Language: "en"}[dcs]
	data, err := dcs.Encode(language, text)
	return toolkit.USSD{DCS: byte(dcs), Data: data}, err
}

//go:embed default.yaml
var defaultConfig []byte

// Load reads a network's file, or for "" the built-in one.
func Load(path string) (*Config, error) {
	if path == "" {
		return Parse("the built-in network", defaultConfig)
	}
	c := new(Config)
	return c, c.checked(yamlfile.Read(path, c))
}

// Parse is [Load] for text in memory.
func Parse(name string, text []byte) (*Config, error) {
	c := new(Config)
	return c, c.checked(yamlfile.Decode(name, text, c))
}

var alphabets = map[string]alphabet.Alphabet{"7bit": alphabet.GSM7, "8bit": alphabet.EightBit, "ucs2": alphabet.UCS2}

func (c *Config) checked(err error) error {
	if c.Version > version { // which explains any error in decoding
		return c.Errorf("the file has version %d, and this program reads up to %d: upgrade simkit", c.Version, version)
	}
	if err != nil {
		return err
	}
	for _, n := range []Node{c.MSC, c.VLR, c.HLR} {
		if err := n.check(); err != nil {
			return err
		}
	}
	for _, p := range c.Push {
		if err := checkSteps(p.Value.Steps); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) check() error {
	if n.Phase > 2 || slices.ContainsFunc(n.Alphabets, unknownAlphabet) {
		return n.Errorf("a phase is 1 or 2, and the alphabets are 7bit, 8bit and ucs2")
	}
	for _, s := range n.Services {
		if err := checkSteps(s.Steps); err != nil {
			return err
		}
	}
	return nil
}

func unknownAlphabet(name string) bool {
	_, ok := alphabets[name]
	return !ok
}

func checkSteps(steps []Step) error {
	for _, s := range steps {
		if err := s.check(); err != nil {
			return err
		}
	}
	return nil
}

func (s Step) check() error {
	given := []bool{s.Reply != nil, s.Ask != nil, s.Notify != nil, s.Error != nil, s.Release, s.Silence, s.If != nil, s.OTA != nil}
	given = slices.DeleteFunc(given, func(b bool) bool { return !b })
	if len(given) != 1 || len(s.DCS) > 1 {
		return s.Errorf("a step has exactly one of reply, ask, notify, error, release, silence, ota and if; a dcs has two hex digits")
	}
	if s.OTA != nil {
		return s.OTA.check()
	}
	if text := s.says(); text != nil {
		if _, err := s.code(sample(*text)); err != nil {
			return s.Errorf("%w", err)
		}
	}
	known := []string{"text", "answer", "imsi", "msisdn"}
	if err := script.CheckVariables(s.Place, known, s.says(), s.If); err != nil {
		return err
	}
	return checkSteps(slices.Concat(s.Then, s.Else))
}

// sample returns a short text that a step may come to say. A pattern's further groups can be
// empty, so they count only where the text has nothing else.
func sample(text string) string {
	short := script.Vars{"text": "1", "answer": "1", "imsi": "1", "msisdn": "1", "1": "1"}.Expand(text)
	if short == "" && text != "" {
		return "1"
	}
	return short
}

func (c *Config) node(p ladder.Party) *Node {
	return map[ladder.Party]*Node{ladder.MSC: &c.MSC, ladder.VLR: &c.VLR, ladder.HLR: &c.HLR}[p]
}

func (n *Node) reads(dcs byte) bool {
	a := alphabet.DCS(dcs).Alphabet()
	if a == alphabet.Unknown {
		return false
	}
	return n.Alphabets == nil || slices.ContainsFunc(n.Alphabets, func(name string) bool { return alphabets[name] == a })
}

// Named finds one of the applications that the network can start.
func (c *Config) Named(name string) (Push, error) {
	var names []string
	for _, p := range c.Push {
		if p.Key == name {
			return p.Value, nil
		}
		names = append(names, p.Key)
	}
	return Push{}, fmt.Errorf("the network has no application %q: it has %v", name, names)
}
