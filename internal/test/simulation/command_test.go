package simulation

import (
	"fmt"
	"maps"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
)

// A command is what a user asks for, without the card and its secrets.
type command struct {
	action   action
	source   source
	row      *row              // if it is named
	settings map[string]string // by their flags' names
	byField  bool              // the name is given to set, not to write
	// aram is the rest of the command line if it is simperso aram. adds and deletes name an app, however it is given.
	aram          []string
	adds, deletes string
	// pins are those that the card had when the command was first given. A user repeats them.
	pins pinState
	// ownKey is the card's key as a test is told it.
	ownKey subscriber
}

// commandFor returns nil if the step has nothing to repeat.
func (w *world) commandFor(s step, t *twin) *command {
	now := t.snapshot()
	switch {
	case s.action == again:
		return t.last
	case s.action == copycat && w.last == nil:
		return nil
	case s.action == copycat:
		c := *w.last
		c.pins, c.ownKey = now.pins, subscriber{k: now.k(), opc: now.opc}
		return &c
	}
	c := &command{action: s.action, source: s.source, settings: w.settingsFor(s, now), pins: now.pins}
	c.byField = s.action == write && s.content == onlyName && s.number%2 == 0
	c.askForRules(s, w.model)
	if s.source == ownSource {
		c.source = t.source
	}
	if c.source == keyFile && s.action == testSets {
		c.source = noStore
	}
	if s.action == writeRow && s.row > 0 {
		c.row = w.rows[slices.IndexFunc(w.rows, func(r *row) bool { return r.source == c.source })+s.row-1]
	}
	if s.action == restore && t.unfinished != nil && s.number%2 == 0 {
		c.pins = t.unfinished.pins
	}
	c.ownKey = subscriber{k: now.k(), opc: now.opc}
	return c
}

func (w *world) settingsFor(s step, now snapshot) map[string]string {
	sub := subscriberNumber(w.model, s.number)
	key := subscriber{k: sub.k, opc: sub.opc}.settings()
	pin := fmt.Sprint(4000 + s.number)
	switch s.content {
	case wholeSubscriber:
		return sub.settings()
	case withICCID:
		return with(sub.settings(), "iccid", string(ef.WithCheckDigit(fmt.Sprintf("89999020000000%04d", s.number))))
	case randomKey:
		return with(sub.settings(), "ki", "random")
	case onlyIMSI:
		return map[string]string{"imsi": sub.imsi}
	case onlyKey:
		return key
	case onlyName:
		return map[string]string{"name": fmt.Sprint("Lab", s.number)}
	case newPIN1:
		return map[string]string{"pin1": pin}
	case keyAndPIN1:
		return with(key, "pin1", pin)
	case pin1ByPUK:
		return map[string]string{"pin1": pin, "puk1": "12345678", "name": fmt.Sprint("Lab", s.number)}
	case switchPIN1:
		return map[string]string{"pin1-enabled": map[bool]string{true: "off", false: "on"}[now.pins.enabled]}
	case newPIN2:
		return map[string]string{"pin2": pin, "imsi": sub.imsi}
	case service:
		return map[string]string{"ust": "+60"}
	case ehplmn:
		return map[string]string{"ehplmn": fmt.Sprintf("262-%02d", s.number)}
	}
	return nil
}

func with(settings map[string]string, name, value string) map[string]string {
	settings[name] = value
	return settings
}

func (c *command) changesPINs() bool {
	return c.settings["pin1"]+c.settings["pin2"]+c.settings["pin1-enabled"] != ""
}

func (c *command) writes() bool {
	return c.action == write || c.action == writeRow || c.action == batch
}

// arguments are the command line of a step.
func (w *world) arguments(c *command, s step, t *twin) []string {
	args := slices.Concat(w.head(c), []string{"--card", "emu:" + w.path(t.name)}, w.sourceFlags(c.source), secrets(c, s, t))
	if c.row != nil {
		args = append(args, "--row", c.row.imsi)
	}
	if c.byField {
		args = append(args, "EF.SPN", "name="+c.settings["name"])
	}
	for _, name := range slices.Sorted(maps.Keys(c.settings)) {
		if !c.byField {
			args = append(args, "--"+name, c.settings[name])
		}
	}
	if s.startOver && (c.action == write || c.action == writeRow) {
		args = append(args, "--start-over")
	}
	return args
}

func (w *world) head(c *command) []string {
	if c.byField {
		return []string{"set"}
	}
	if c.aram != nil {
		return append([]string{"aram"}, c.aram...)
	}
	switch c.action {
	case writeRow:
		return []string{"write"}
	case batch:
		return []string{"batch", "--next-free"}
	case testSets:
		args := []string{"validate", "--test-sets", "--brief", "--max-challenges", "1"}
		if w.model.ReadableKeys || c.source != noStore {
			return args
		}
		for name, value := range c.ownKey.settings() {
			args = append(args, "--"+name, value)
		}
		return append(args, "--algo", string(w.model.Algos(w.model.Contexts[0])[0]))
	}
	return []string{string(c.action)}
}

func secrets(c *command, s step, t *twin) (args []string) {
	switch {
	case s.wrongADM > 0:
		args = append(args, "--pin-adm", fmt.Sprint(90000000+s.wrongADM))
	case c.aram != nil && t.unfinished == nil: // which needs none
	case t.model.ADM.Fixed == nil && (!s.rowsADM || c.source == noStore):
		args = append(args, "--pin-adm", digits(t.adm().Value))
	}
	pins := t.snapshot().pins
	if c.changesPINs() || c.action == restore {
		pins = c.pins
	}
	if s.wrongPIN > 0 {
		pins.pin1, pins.pin2 = fmt.Sprint(9000+s.wrongPIN), fmt.Sprint(9000+s.wrongPIN)
	}
	if c.changesPINs() || t.Profile().PIN(fs.PIN1).Enabled || s.wrongPIN > 0 || s.number%3 == 0 {
		args = append(args, "--pin", pins.pin1)
	}
	if c.settings["pin2"] != "" {
		args = append(args, "--old-pin2", pins.pin2)
	}
	if s.forceADM {
		args = append(args, "--force-adm")
	}
	if s.forcePIN {
		args = append(args, "--force-pin")
	}
	return args
}
