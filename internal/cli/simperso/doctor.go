package simperso

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/base/safefile"
	"simkit/internal/cli"
	"simkit/internal/content/homekey"
	"simkit/internal/content/settings"
	"simkit/internal/content/spelling"
	"simkit/internal/host/doctor"
	"simkit/internal/host/evidence"
	"simkit/internal/host/lookup"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
	"simkit/internal/phone/gsup"
)

var doctorCommand = &cli.Command{
	Name: "doctor", Summary: "say why a card will not authenticate, from the card or from a log",
	Help: `Give it what the network believes: flags, a store, the core's own key file, or a live HLR.
It needs no ADM key and changes nothing on the card. With --log, --rand or --suci it uses no card,
unless --card names one. Any finding gives exit status 1; a warning does not.
An eSIM package is checked as --card emu:PACKAGE.`,
	Example: `simperso doctor --card pcsc:0 --ki @k.txt --opc @opc.txt
simperso doctor --card pcsc:0 --keys user_db.csv --json
simperso doctor --keys user_db.csv --log ue.log --log epc.log`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		d := &doctorFlags{
			flags:    f,
			open:     cardOrPackageFlags(f, false),
			overlay:  cli.SettingsFlags(f, settings.Key),
			imsi:     cli.Flag(f, "imsi", "the `DIGITS` of the IMSI that the network has", spelling.ParseIMSI),
			mncLen:   cli.Flag(f, "mnclen", "the digits of the network's MNC, `2|3`", number(2, 3)),
			sqn:      cli.Flag(f, "sqn", "the network's last SQN, in `HEX`", sequenceNumber),
			indBits:  cli.Flag(f, "sqn-ind-bits", "the length of IND in that SQN, `N` (default 5)", number(0, 5)),
			amf:      cli.Flag(f, "amf", "the network's AMF, in `HEX`", settings.ParseAMF),
			serving:  cli.Flag(f, "plmn", "the serving network, `MCC-MNC`, for 5G's RES* (default: the IMSI's)", ef.ParsePLMN),
			suciKeys: f.StringSlice("suci-key", nil, "the core's home network keys, each `ID:FILE`, or its configuration file"),
			hlr:      f.String("hlr", "", "ask the HLR at `HOST:PORT`, over GSUP"),
			spend:    f.Bool("spend-vector", false, "send the card one real challenge of the HLR, which may move its SQN"),
			evidence: newEvidenceFlags(f),
			rows:     newRowFlags(f).withRowChoice(f),
			asJSON:   jsonFlag(f),
		}
		return d.run
	},
}

type doctorFlags struct {
	flags           *cli.Flags
	open            func(*cli.Env) (*perso.Session, error)
	overlay         func(*settings.Settings) error
	imsi            cli.Value[ef.IMSI]
	mncLen, indBits cli.Value[int]
	sqn             cli.Value[aka.SQN]
	amf             cli.Value[aka.AMF]
	serving         cli.Value[ef.PLMN]
	suciKeys        *[]string
	hlr             *string
	spend, asJSON   *bool
	evidence        evidenceFlags
	rows            *rowFlags
}

func (d *doctorFlags) run(e *cli.Env) error {
	b, err := d.belief()
	if err != nil {
		return err
	}
	log, err := d.evidence.read(e)
	if err != nil {
		return err
	}
	var report *doctor.Report
	if d.evidence.given() && !d.flags.Changed("card") {
		report, err = d.withoutCard(e, b, log)
	} else {
		report, err = d.withCard(e, b, log)
	}
	if err != nil {
		return err
	}
	if err := printDiagnosis(e, report, *d.asJSON); err != nil {
		return err
	}
	if len(report.Findings) > 0 {
		return refusal.Errorf("findings: %d", len(report.Findings))
	}
	return nil
}

// belief is what the flags say, but for the key.
func (d *doctorFlags) belief() (b doctor.Belief, err error) {
	b = doctor.Belief{
		IMSI:        d.imsi.Or("", &err),
		MNCLen:      d.mncLen.Or(0, &err),
		SQN:         d.sqn.Optional(&err),
		INDBits:     d.indBits.Optional(&err),
		AMF:         d.amf.Optional(&err),
		Serving:     d.serving.Or(ef.PLMN{}, &err),
		SpendVector: *d.spend,
	}
	if err != nil {
		return b, err
	}
	for _, given := range *d.suciKeys {
		keys, err := homekey.LoadAll(given)
		if err != nil {
			return b, fmt.Errorf("--suci-key: %w", err)
		}
		if err := homekey.CheckIdentifiers(b.SUCIKeys, keys); err != nil {
			return b, fmt.Errorf("--suci-key: %w", err)
		}
		b.SUCIKeys = append(b.SUCIKeys, keys...)
	}
	return b, nil
}

func (d *doctorFlags) withCard(e *cli.Env, b doctor.Belief, log evidence.Log) (_ *doctor.Report, err error) {
	if err := d.keepTrace(e); err != nil {
		return nil, err
	}
	if *d.hlr != "" {
		b.HLR, err = gsup.Dial(*d.hlr)
		if err != nil {
			return nil, err
		}
		e.Defer(b.HLR.Close)
	}
	s, wanted, row, err := openWithModelsKey(e, d.open, d.overlay, d.rows)
	if err != nil {
		return nil, err
	}
	b = b.With(wanted, row.Subscriber)
	report, err := doctor.Examine(s, b)
	if err != nil || !d.evidence.given() {
		return report, err
	}
	return report, report.AddLog(log, b)
}

// keepTrace is for a user who takes --pcap for the flag that reads a trace. One who names a card means to write it.
func (d *doctorFlags) keepTrace(e *cli.Env) error {
	path := d.flags.Lookup("pcap").Value.String()
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 || d.flags.Changed("card") {
		return nil //nolint:nilerr // there is nothing to keep
	}
	kept, err := safefile.CopyAside(path)
	if err == nil {
		e.Notef("--pcap writes a capture, so the one in %s is kept as %s; to read a trace, pass it as --log", path, kept)
	}
	return err
}

func (d *doctorFlags) withoutCard(e *cli.Env, b doctor.Belief, log evidence.Log) (*doctor.Report, error) {
	if *d.hlr != "" {
		return nil, errors.New("--hlr compares the HLR with a card: pass --card, or give the HLR's database as --keys")
	}
	wanted, err := keySettings(d.overlay)
	if err != nil {
		return nil, err
	}
	if err := d.rows.prepare(e, wanted); err != nil {
		return nil, err
	}
	logged, several := doctor.SubscriberOf(log)
	if several && b.IMSI == "" && *d.rows.number == "" && (wanted.K != nil || d.rows.used()) {
		return nil, errors.New("the log has the authentications of several subscribers: say with --imsi whose keys are given")
	}
	if log.Attempts == nil && cmp.Or(string(b.IMSI), *d.rows.number) == "" { // no key is needed, and nothing picks a row
		return doctor.Review(log, b)
	}
	wanted, row, err := d.rows.believedOf(wanted, func(src lookup.Source) (store.Row, error) { return src.WithoutCard(cmp.Or(b.IMSI, logged)) })
	if err != nil {
		return nil, err
	}
	return doctor.Review(log, b.With(wanted, row.Subscriber))
}

func printDiagnosis(e *cli.Env, report *doctor.Report, asJSON bool) error {
	if asJSON {
		return cli.PrintJSON(e, report)
	}
	for _, finding := range report.Findings {
		printFinding(e, "", finding)
	}
	if len(report.Findings) == 0 {
		e.Printf("no finding\n")
	}
	for _, warning := range report.Warnings {
		printFinding(e, "warning: ", warning)
	}
	for _, fact := range report.Facts {
		e.Printf("shown: %s\n", fact)
	}
	for _, what := range report.Unchecked {
		e.Notef("not checked: %s", what)
	}
	return nil
}

func printFinding(e *cli.Env, prefix string, f doctor.Finding) {
	e.Printf("%s%s: %s\n", prefix, f.Code, f.Message)
	if f.Fix != "" {
		e.Printf("  fix: %s\n", f.Fix)
	}
}
