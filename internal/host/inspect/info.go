// Package inspect looks at a card without changing it: a summary, a dump into the card
// format, and the differences between two cards.
package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/auth"
	"simkit/internal/content/catalog"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

// Info is a card at a glance. What could not be read is null or left out.
type Info struct {
	ATR          hexfmt.Bytes `json:"atr"`
	Model        string       `json:"model"`
	Caveat       string       `json:"caveat,omitempty"`
	ICCID        ef.ICCID     `json:"iccid"`
	IMSI         ef.IMSI      `json:"imsi"`
	MNCLength    int          `json:"mnc_length,omitempty"`
	ADMTries     *int         `json:"adm_tries"`
	PIN1Enabled  bool         `json:"pin1_enabled"`
	PIN1Tries    *int         `json:"pin1_tries"`
	Applications []string     `json:"applications"`
	// Keys describes each context's key, without its secrets, once the ADM key is given.
	Keys  []Field `json:"keys,omitempty"`
	Files []Field `json:"files"`
	Rules []Field `json:"access_rules,omitempty"`

	title string
}

// A Field is a decoded value.
type Field struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// shown lists the files of a summary. Of each group of copies it has the first that the card has.
var shown = [][]fs.Path{
	ef.Copies(ef.FileAD), ef.Copies(ef.FileACC), ef.Copies(ef.FileSPN), ef.Copies(ef.FileMSISDN), ef.Copies(ef.FileSMSP),
	ef.Copies(ef.FileHPLMNwAcT), {ef.PathEHPLMN}, ef.Copies(ef.FileOPLMNwAcT), append(ef.Copies(ef.FilePLMNwAcT), ef.PathPLMNsel),
	ef.Copies(ef.FileFPLMN), {ef.PathUST, ef.PathSST}, {ef.PathRoutingIndicator}, {ef.PathSUCIInfo},
	{ef.PathIMPI}, {ef.PathIMPU}, {ef.PathDomain}, {ef.PathPCSCF},
}

// Describe reads a card. It presents PIN1 and the ADM key only if they are given.
func Describe(s *perso.Session) (*Info, error) {
	info := &Info{
		ATR: s.ATR(), Model: s.Model.Name, title: s.Model.Title, Caveat: s.Model.Caveat, ICCID: s.ICCID,
		PIN1Enabled: s.PINEnabled(), Applications: []string{}, Files: []Field{},
	}
	err := s.NeedPIN()
	if errors.Is(err, perso.ErrNeedPIN) {
		s.Note("most files need PIN1: pass --pin")
	} else if err != nil {
		return nil, err
	}
	if s.ADM != nil {
		if err := info.readKeys(s); err != nil {
			return nil, err
		}
	}
	if err := s.UseClass(false); err != nil {
		return nil, err
	}
	var fault error
	ok := func(err error) bool {
		if perso.IsFault(err) {
			fault = cmp.Or(fault, err)
		}
		return err == nil
	}
	if tries, known, err := s.ADMTries(); ok(err) && known {
		info.ADMTries = &tries
	}
	if tries, err := s.Tries(fs.PIN1); ok(err) {
		info.PIN1Tries = &tries
	}
	apps, err := s.Applications()
	for i := 0; ok(err) && i < len(apps); i++ {
		info.Applications = append(info.Applications, apps[i].String())
	}
	info.IMSI, info.MNCLength, err = settings.Identity(s.Files())
	ok(err)
	ok(noteTwoIMSIs(s))
	for _, copies := range shown {
		for _, p := range copies {
			if b, err := First(s, p); ok(err) {
				info.Files = append(info.Files, Field{catalog.Lookup(p).Name, catalog.Describe(p, b)})
				break
			}
		}
	}
	if fault != nil {
		return info, fault
	}
	return info, info.readRules(s)
}

// noteTwoIMSIs says so if the summary's IMSI is not the one that a 2G phone reads.
func noteTwoIMSIs(s *perso.Session) error {
	var imsis []ef.IMSI
	for _, p := range ef.Copies(ef.FileIMSI) {
		b, err := s.Read(p, 0)
		if err != nil {
			return err
		}
		imsi, _ := ef.DecodeIMSI(b) // a blank file holds none
		imsis = append(imsis, cmp.Or(imsi, "(none)"))
	}
	if imsis[0] != imsis[1] {
		s.Note(fmt.Sprintf("the USIM has IMSI %s and the SIM %s; simperso write --imsi sets both", imsis[0], imsis[1]))
	}
	return nil
}

// First reads a transparent file, or the first record of another.
func First(s *perso.Session, p fs.Path) ([]byte, error) {
	info, err := s.Stat(p)
	if err != nil {
		return nil, err
	}
	return s.Read(p, min(1, info.Records()))
}

func (info *Info) readKeys(s *perso.Session) error {
	if !s.Model.ReadableKeys {
		s.Note("the keys of " + s.Model.Title + " cannot be read, so the ADM key is not presented")
		return nil
	}
	if err := s.Unlock(); err != nil {
		return err
	}
	for _, c := range s.Model.Contexts {
		info.Keys = append(info.Keys, Field{c.String() + " key", describeKey(s, c)})
	}
	return nil
}

func describeKey(s *perso.Session, c auth.Context) string {
	key, err := s.Model.Key(s.Files(), c)
	if c == auth.IMS && errors.Is(err, apdu.FileNotFound) {
		return "none"
	}
	if err != nil {
		return "unusable: " + err.Error()
	}
	if c == auth.GSM || !s.Model.HasSequence() {
		return key.String()
	}
	sequence, err := s.Model.Sequence(s.Files(), c)
	if err != nil {
		return key.String()
	}
	return key.String() + "; " + sequence.String()
}

// Print writes the summary as a table.
func (info *Info) Print(w io.Writer) error {
	tries := func(n *int) string {
		if n == nil {
			return "counter not readable"
		}
		return fmt.Sprintf("tries left: %d", *n)
	}
	fields := []Field{
		{"Model", info.title},
		{"ATR", cmp.Or(info.ATR.String(), "(a modem does not show it)")},
		{"ICCID", cmp.Or(string(info.ICCID), "(none)")},
		{"IMSI", cmp.Or(string(info.IMSI), "(not read)")},
		{"ADM", tries(info.ADMTries)},
		{"PIN1", enabledText(info.PIN1Enabled) + ", " + tries(info.PIN1Tries)},
	}
	for _, app := range info.Applications {
		fields = append(fields, Field{"Application", strings.Trim(strconv.Quote(app), `"`)})
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, f := range slices.Concat(fields, info.Keys, info.Files, info.Rules) {
		fmt.Fprintf(table, "%s\t%s\n", f.Name, f.Value)
	}
	return table.Flush()
}
