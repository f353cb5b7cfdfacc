// Package validate checks a card against the specifications and their test sets.
package validate

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"simkit/card"
	"simkit/card/ef"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

// Options say what is known about the card, and what may be done to it.
type Options struct {
	Key           settings.KeySettings // the card's own, if K is set
	TestSets      bool                 // load the test sets, which needs the ADM key
	AcceptKeyLoss bool
	KeepSQN       bool // send no challenge that the card would accept
	MaxChallenges int  // with the card's own key

	// Progress, if set, is told how many test sets are done.
	Progress func(done, total int64)
}

// A Status is the outcome of a check.
type Status string

// The outcomes.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
	// Warning is for what a stock card of the model gets wrong, or what does not stop a phone.
	Warning Status = "warning"
)

// A Check is one comparison. Nothing in it is derived from a user's key.
type Check struct {
	ID       string `json:"id"`
	Group    string `json:"group"`
	Clause   string `json:"clause"`
	Status   Status `json:"status"`
	Expected string `json:"expected,omitempty"`
	Actual   string `json:"actual,omitempty"`
	Reason   string `json:"reason,omitempty"` // why it was skipped
}

// A Report is the outcome of a run.
type Report struct {
	ICCID ef.ICCID     `json:"iccid"`
	Model string       `json:"model"`
	ATR   hexfmt.Bytes `json:"atr"`

	Passed   int `json:"passed"`
	Failed   int `json:"failed"`
	Skipped  int `json:"skipped"`
	Warnings int `json:"warnings"`

	SRESFunction int    `json:"sres_function,omitempty"`
	PublishedKey string `json:"published_key,omitempty"` // the test set whose key the card holds
	Challenges   int    `json:"challenges"`
	SQNMoved     bool   `json:"sqn_moved"`

	Checks []Check `json:"checks"`
}

type validator struct {
	*perso.Session
	Options
	ctx    context.Context
	report *Report
	group  string
	spent  int   // challenges with the card's own key
	err    error // ends the run

	provedIn3G bool // the card has shown that it has the given key
	setsBegun  int
}

// Run validates a card. The report is valid even with an error, as far as the run came.
// If ctx ends, the card's own keys are put back before Run returns.
func Run(ctx context.Context, s *perso.Session, o Options) (*Report, error) {
	v := validator{Session: s, Options: o, ctx: ctx, report: &Report{ICCID: s.ICCID, Model: s.Model.Name, ATR: s.ATR(), Checks: []Check{}}}
	v.err = s.NeedPIN()
	if errors.Is(v.err, perso.ErrNeedPIN) && !o.TestSets && o.Key.K == nil {
		v.err = nil // the checks that need it are skipped
	}
	if o.TestSets { // first, since it also undoes a run that was cut short
		v.KeepSQN = true
		v.testSets()
	} else {
		s.NoteUnfinished()
	}
	v.ownKey()
	v.conformance()
	return v.report, v.err
}

// A verdict is what a check found.
type verdict struct {
	expected, actual string
	ok               bool
	skip             string
	doubtful         bool // though ok
}

func same(expected, actual string) verdict {
	return verdict{expected: expected, actual: actual, ok: expected == actual}
}
func skip(format string, args ...any) verdict { return verdict{skip: fmt.Sprintf(format, args...)} }

// flaws passes if there are none.
func flaws(expected string, found []string) verdict {
	if len(found) == 0 {
		return verdict{expected: expected, actual: "as expected", ok: true}
	}
	return verdict{expected: expected, actual: join(found)}
}

// with adds flaws that do not fail a check.
func (v verdict) with(warnings []string) verdict {
	switch {
	case len(warnings) == 0:
	case v.ok:
		v.actual = join(warnings)
		v.doubtful = true
	default:
		v.actual += "; and, as warnings: " + join(warnings)
	}
	return v
}

// check runs one check, unless the run has ended. An error fails the check if the card
// is still there, and else ends the run.
func (v *validator) check(id, clause string, run func() (verdict, error)) {
	v.err = cmp.Or(v.err, v.ctx.Err())
	if v.err != nil {
		return
	}
	if reason := v.beyondAModem(id); reason != "" {
		run = func() (verdict, error) { return verdict{skip: reason}, nil }
	}
	found, err := run()
	switch {
	case errors.Is(err, errBudget):
		found = skip("%v", err)
	case errors.Is(err, card.ErrRemoved), errors.Is(err, perso.ErrPIN), errors.Is(err, perso.ErrADM):
		v.err = err
		return
	case err != nil:
		found = verdict{expected: found.expected, actual: err.Error()}
	}
	c := Check{id, v.group, clause, Failed, found.expected, found.actual, found.skip}
	switch {
	case found.skip != "":
		c.Status = Skipped
		v.report.Skipped++
	case found.doubtful:
		c.Status = Warning
		v.report.Warnings++
	case found.ok:
		c.Status = Passed
		v.report.Passed++
	default:
		v.report.Failed++
	}
	v.report.Checks = append(v.report.Checks, c)
}

func (v *validator) skipped(id, clause, reason string) {
	v.check(id, clause, func() (verdict, error) { return verdict{skip: reason}, nil })
}
