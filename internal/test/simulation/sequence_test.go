package simulation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/internal/content/model"
)

// A sequence is all that a seed decides. Its steps name nothing that only a run can know, so
// any of them can be left out.
type sequence struct {
	model *model.Model
	link  link
	twins []twinSpec
	steps []step
}

// An action is what happens to a card in a step.
type action string

const (
	write    action = "write"
	writeRow action = "write-row"
	batch    action = "batch"
	restore  action = "restore"
	testSets action = "test-sets"
	info     action = "info"
	again    action = "again"   // the card's last command, with the right secrets
	copycat  action = "copycat" // the last command on any card
	tool     action = "another-tool"
	phone    action = "phone"
)

// A content is what a write or another tool brings.
type content string

const (
	wholeSubscriber content = "subscriber"
	withICCID       content = "subscriber-and-iccid"
	randomKey       content = "random-key"
	onlyIMSI        content = "imsi"
	onlyKey         content = "key"
	onlyName        content = "name"
	newPIN1         content = "pin1"
	keyAndPIN1      content = "key-and-pin1"
	pin1ByPUK       content = "pin1-by-puk"
	switchPIN1      content = "switch-pin1"
	newPIN2         content = "pin2"
	ehplmn          content = "ehplmn"  // which activates a file on some models
	service         content = "service" // which does so without writing the file
)

// A source is where rows and records are.
type source string

const (
	noStore    source = ""
	mainStore  source = "main"
	otherStore source = "other"
	keyFile    source = "file"
	ownSource  source = "own" // that of the card's last write
)

type step struct {
	action  action
	card    int
	number  int // makes its values unique
	content content
	app     string // whose access rule it is about
	source  source
	row     int // counted from 1; zero for the card's own, or the next free one

	wrongADM, wrongPIN int // which wrong value; zero for the right one
	rowsADM            bool
	forceADM, forcePIN bool
	startOver          bool

	fault fault
	// meanwhile is another process, which runs when this one is at the fault's command.
	meanwhile *step
}

const (
	ownICCID    ef.ICCID = "8999901000000123468"
	sharedICCID ef.ICCID = "8999901000000123476"
	absentICCID ef.ICCID = "8999901000000123484"
	twinCount            = 3
)

// A theme narrows a sequence to a few kinds of step, so that it gets deep into their interplay.
type theme struct {
	actions  []action
	contents []content
	sources  []source
	rows     int  // how many of them are named
	careless bool // secrets are often wrong, and faults strike as they are presented
}

var themes = []theme{
	{
		actions:  []action{write, write, write, write, writeRow, writeRow, batch, batch, restore, restore, again, again, copycat, copycat, testSets, info, tool},
		contents: []content{wholeSubscriber, wholeSubscriber, withICCID, randomKey, onlyIMSI, onlyKey, onlyName, newPIN1, keyAndPIN1, pin1ByPUK, switchPIN1, newPIN2, ehplmn},
		sources:  []source{mainStore, mainStore, mainStore, otherStore, keyFile}, rows: rowCount,
	},
	{
		actions:  []action{writeRow, writeRow, writeRow, writeRow, batch, restore, restore, restore, copycat, write},
		contents: []content{wholeSubscriber, onlyKey, onlyName}, sources: []source{mainStore}, rows: 4,
	},
	{
		actions:  []action{writeRow, writeRow, writeRow, batch, restore, restore, testSets},
		contents: []content{onlyName}, sources: []source{keyFile, keyFile, mainStore}, rows: 4,
	},
	{
		actions:  []action{write, write, write, restore, restore, again, copycat, info},
		contents: []content{newPIN1, newPIN1, keyAndPIN1, pin1ByPUK, switchPIN1, newPIN2, withICCID},
	},
	{
		actions:  []action{write, write, write, restore, restore, again, copycat, copycat, testSets, tool},
		contents: []content{wholeSubscriber, withICCID, randomKey, onlyIMSI, onlyKey, onlyName, ehplmn, service},
	},
	{
		actions:  []action{write, write, tool, tool, restore, restore},
		contents: []content{onlyName, onlyName, wholeSubscriber},
	},
	{
		actions:  []action{write, write, info, batch, writeRow},
		contents: []content{onlyIMSI, newPIN1, newPIN2, switchPIN1}, sources: []source{mainStore, otherStore, keyFile}, rows: 2, careless: true,
	},
}

type dice struct {
	*rand.Rand
	theme
	cards int // how many of the twins are used
}

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func newSequence(seed uint64) sequence {
	if s, ok := rulesSequence(seed); ok {
		return s
	}
	d := dice{Rand: rand.New(rand.NewPCG(seed, 0))}
	d.theme, d.cards = pick(d, append(themes, themes[0])...), pick(d, 2, twinCount)
	s := d.sequence()
	s.addLink(seed)
	return s
}

func (d dice) sequence() sequence {
	s := sequence{model: pick(d, model.All...)}
	for n := range twinCount {
		spec := twinSpec{
			iccid: pick(d, sharedICCID, sharedICCID, sharedICCID, ""), personal: d.oneIn(3),
			ownADM: d.oneIn(4), pinEnabled: d.oneIn(5), noKc: d.oneIn(25),
		}
		if n == 0 && d.oneIn(2) {
			spec.iccid, spec.ownADM = ownICCID, false
		}
		s.twins = append(s.twins, spec)
	}
	for length := 4 + d.IntN(10); len(s.steps) < length; {
		next := d.step(len(s.steps) + 1)
		s.steps = append(s.steps, next)
		if next.fault.kind != "" && d.oneIn(2) || d.oneIn(5) {
			s.steps = append(s.steps, d.recovery(next, len(s.steps)+1))
		}
	}
	return s
}

func (d dice) step(number int) step {
	s := step{
		action: pick(d, d.actions...), card: d.IntN(d.cards), number: number,
		rowsADM: d.oneIn(4), forceADM: d.oneIn(8), forcePIN: d.oneIn(15), startOver: d.oneIn(40),
	}
	switch s.action {
	case write:
		s.content = pick(d, d.contents...)
	case writeRow, batch:
		s.source = pick(d, d.sources...)
		s.row = pick(d, 0, 1+d.IntN(d.rows))
		s.content = pick(d, "", "", onlyName)
	case restore, testSets:
		s.source = pick(d, ownSource, ownSource, noStore, mainStore)
	case tool:
		s.action = pick(d, tool, tool, phone)
		s.content = pick(d, wholeSubscriber, onlyIMSI, onlyKey, onlyName, onlyName)
		return s
	}
	care := 8
	if d.careless {
		care = 2
	}
	if d.oneIn(care) {
		s.wrongADM = 1 + d.IntN(2)
	}
	if d.oneIn(care) {
		s.wrongPIN = 1 + d.IntN(2)
	}
	if d.oneIn(2) || s.action == testSets && !d.oneIn(8) { // a whole test is long
		s.fault = d.fault()
	}
	if s.fault.kind == overlap {
		other := step{action: pick(d, writeRow, batch, restore), card: (s.card + 1) % twinCount, number: 50 + number, source: mainStore, row: s.row}
		s.meanwhile = &other
	}
	return s
}

// recovery is what a user does who follows the advice.
func (d dice) recovery(after step, number int) step {
	s := step{action: pick(d, again, restore), card: after.card, number: number, source: ownSource}
	s.forceADM = d.oneIn(2)
	s.forcePIN = s.forceADM && d.oneIn(2)
	if d.oneIn(4) {
		s.fault = d.fault()
	}
	if s.fault.kind == overlap {
		s.fault = fault{}
	}
	return s
}

func (s sequence) String() string {
	var b strings.Builder
	if s.link != noLink {
		fmt.Fprintf(&b, "through %s\n", s.link)
	}
	for n, spec := range s.twins {
		fmt.Fprintf(&b, "card %c: %s %+v\n", 'A'+n, s.model.Name, spec)
	}
	return b.String()
}

// simpler yields the sequences that have one step, one fault or one oddity less.
func (s sequence) simpler(yield func(sequence) bool) {
	for i := range slices.Backward(s.steps) {
		without := s
		without.steps = slices.Concat(s.steps[:i], s.steps[i+1:])
		if !yield(without) {
			return
		}
	}
	for i, was := range s.steps {
		calm, careful := was, was
		calm.fault, calm.meanwhile = fault{}, nil
		careful.wrongADM, careful.wrongPIN, careful.rowsADM, careful.startOver = 0, 0, false, false
		for _, now := range []step{calm, careful} {
			changed := s
			changed.steps = slices.Concat(s.steps[:i], []step{now}, s.steps[i+1:])
			if now != was && !yield(changed) {
				return
			}
		}
	}
}
