package doctor

import (
	"fmt"
	"slices"
	"strings"

	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/keys/subscriber"
)

// hasSecrets reports a context that has the network's K and OPc, whatever it runs.
func (r result) hasSecrets() bool {
	return r.guess != nil && (r.code == "" || r.code == wrongAlgorithm)
}

// secrets says how a context's K and OPc differ from the network's.
func (r result) secrets() string {
	switch {
	case r.guess == nil:
		return "an unknown key"
	case r.hasSecrets():
		return "the network's key"
	}
	return "another key (" + r.ofCard().Message + ")"
}

// judge makes one finding of a mistake that all contexts share.
func (d *doctor) judge(all []result) {
	results := slices.DeleteFunc(slices.Clone(all), func(r result) bool { return d.setAside(r, all) })
	if len(results) == 0 {
		return
	}
	d.judgeAlgorithms(results)
	results = slices.DeleteFunc(results, func(r result) bool { return r.agreesWithoutOP(all) })
	first := results[0]
	switch {
	case d.differsInOPAlone(results):
		d.find(keyMismatch, "check the OP or OPc of the network's record, against that of the card"+d.orRewrite(),
			"the card has the network's K, as its 2G answer shows, but not its key for 3G; most likely the OPc differs")
	case slices.ContainsFunc(results, func(r result) bool { return r.secrets() != first.secrets() }):
		var states []string
		for _, r := range results {
			states = append(states, fmt.Sprintf("%v has %s", r.context, r.secrets()))
		}
		d.find(keysDiffer, d.rewriteOr("the card's vendor must write one key to every context"),
			"the card's contexts have different keys: %s", strings.Join(states, ", "))
		d.sayIfOPIsMissing()
	case first.guess == nil:
		d.find(keyMismatch, "check that the record is this card's, and that its keys are not still encrypted"+d.orRewrite(),
			"the card has another key than the network, and no usual mistake explains it")
		d.sayWhatHidesAMistake(all)
	case !first.hasSecrets():
		d.Findings = append(d.Findings, first.ofCard())
	}
}

// differsInOPAlone reports a card that agrees in 2G, where its algorithm takes no OP, and nowhere that one is taken.
func (d *doctor) differsInOPAlone(results []result) bool {
	gsm := results[0]
	if len(results) < 2 || gsm.context != auth.GSM || !gsm.hasSecrets() || gsm.key.Algo.OPLen() > 0 {
		return false
	}
	umts, _ := d.expected(auth.UMTS) // it has been run
	return umts.Algo.OPLen() > 0 && !slices.ContainsFunc(results[1:], func(r result) bool { return r.guess != nil })
}

// agreesWithoutOP reports a context whose algorithm uses K alone, and so cannot show the mistake
// about OP that another context shows.
func (r result) agreesWithoutOP(all []result) bool {
	aboutOP := func(other result) bool {
		return other.guess != nil && (other.code == opAsOPc || other.code == opcAsOP || other.code == keyTypo && other.typo.of != "K")
	}
	return r.hasSecrets() && r.key.Algo.OPLen() == 0 && slices.ContainsFunc(all, aboutOP)
}

func (d *doctor) sayIfOPIsMissing() {
	if d.Key.OP == nil && d.Key.OPc == nil {
		d.unchecked("whether the card runs MILENAGE or TUAK with this K: pass its --opc or --op")
	}
}

func (d *doctor) sayWhatHidesAMistake(all []result) {
	d.sayIfOPIsMissing()
	if !slices.ContainsFunc(all, func(r result) bool { return r.context == auth.GSM }) || d.reasonToSetAside(auth.GSM) != "" {
		d.unchecked("a typo in K or OPc, which only an answer that the card gives in 2G, or one in a log, can show")
	}
}

// setAside warns of a context that disagrees, where that is no fault of this card in this network.
func (d *doctor) setAside(r result, all []result) bool {
	reason := d.reasonToSetAside(r.context)
	agreesIn3G := slices.ContainsFunc(all, func(other result) bool { return other.context == auth.UMTS && other.guess != nil && other.code == "" })
	if reason == "" && r.context == auth.GSM && d.Model.Unsure2G && agreesIn3G {
		reason = fmt.Sprintf("no source says how %s sets its 2G key", d.Model.Title)
	}
	switch {
	case reason == "":
		return false
	case r.guess == nil:
		d.warn(keysDiffer, "", "%v has another key, but %s", r.context, reason)
	case r.code == wrongAlgorithm:
		d.warn(wrongAlgorithm, "", "the card runs %s in %v, but %s", algorithm(r.key), r.context, reason)
	}
	return true
}

func (d *doctor) reasonToSetAside(c auth.Context) string {
	if c == auth.GSM && d.Serves == subscriber.LTEOr5G && d.UICC() {
		return "an LTE or 5G core does not use it"
	}
	if d.Model == model.Unknown {
		return ""
	}
	if !slices.Contains(d.Model.Contexts, c) {
		return fmt.Sprintf("no source says how that key is written to %s", d.Model.Title)
	}
	expected, _ := d.expected(c) // it has been run
	if c == auth.GSM && expected.Algo == auth.TUAK && !slices.Contains(d.Model.Algos2G, auth.TUAK) && slices.Contains(d.Model.Algos3G, auth.TUAK) {
		return fmt.Sprintf("%s has no TUAK for 2G", d.Model.Title)
	}
	return ""
}

// networksOf names those that use a context.
var networksOf = map[auth.Context]string{auth.GSM: "2G", auth.UMTS: "3G, LTE and 5G", auth.IMS: "IMS"}

// judgeAlgorithms names the algorithm of each context that differs, starting with the one that most networks use.
func (d *doctor) judgeAlgorithms(results []result) {
	var runs, settings []string
	umts := ""
	imsApart := false
	for _, c := range []auth.Context{auth.UMTS, auth.IMS, auth.GSM} {
		i := slices.IndexFunc(results, func(r result) bool { return r.context == c && r.hasSecrets() })
		if i < 0 {
			continue
		}
		r := results[i]
		switch c {
		case auth.UMTS:
			umts = algorithm(r.key)
		case auth.IMS:
			imsApart = umts != "" && umts != algorithm(r.key)
		}
		if r.code != wrongAlgorithm {
			continue
		}
		runs = append(runs, fmt.Sprintf("%s in %s (not %s)", algorithm(r.key), networksOf[c], algorithm(r.given)))
		if c != auth.IMS {
			settings = append(settings, fmt.Sprintf("to %s for %s", algorithm(r.key), networksOf[c]))
		}
	}
	if runs == nil {
		return
	}
	fix := "set the network " + strings.Join(settings, ", and ") + d.orRewrite()
	if imsApart || settings == nil { // a subscriber has one algorithm for 3G and IMS
		fix = d.rewriteOr("the card's vendor must give 3G and IMS one algorithm")
	}
	d.find(wrongAlgorithm, fix, "the card has the key, but runs %s", strings.Join(runs, "; "))
}
