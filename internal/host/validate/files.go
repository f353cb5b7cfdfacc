package validate

import (
	"bytes"
	"errors"
	"fmt"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

func (v *validator) files() {
	s := v.survey(catalog.All())
	const annexes = "TS 102 221, 13; TS 31.102, 4; TS 31.103, 4; TS 51.011, 10"
	v.group = "Files"
	v.check("fcp", v.clause("11.1.1.3", "9.2.1"), s.each("each response to SELECT is whole, and names its file", s.fcp))
	v.check("mandatory-files", annexes, s.each("each mandatory file is there", s.mandatory))
	v.check("file-sizes", annexes, s.sizes)
	if v.UICC() {
		v.check("short-file-ids", "TS 31.102, annex H; TS 102 221, 8.4.3", s.shortIDs)
	} else {
		v.skipped("short-file-ids", "TS 31.102, annex H", "the card is a SIM, not a UICC")
	}
	v.check("service-tables", "TS 31.102, 4.2.8; TS 31.103, 4.2.7; TS 51.011, 10.3.7", s.services)
	const simConditions = "TS 51.011, 9.3 and 10"
	if !v.UICC() {
		v.check("access-sim", simConditions, s.conditions)
		return
	}
	v.check("access-rules", "TS 102 221, 9.2", s.rulesResolve)
	v.check("access-uicc", annexes, s.conditions)
	v.check("access-sim", simConditions, s.conditionsAsSIM)
}

// each makes a check of a function that returns one file's flaw, or "".
func (s survey) each(expected string, flaw func(*catalog.Entry) string) func() (verdict, error) {
	return func() (verdict, error) {
		var found []string
		for _, e := range catalog.All() {
			if text := flaw(e); text != "" {
				found = append(found, catalog.Name(e.Path)+" "+text)
			}
		}
		return flaws(expected, found), nil
	}
}

func (s survey) present(p fs.Path) bool {
	_, found := s.infos[p]
	return found || s.damaged[p] != nil
}

func (s survey) fcp(e *catalog.Entry) string {
	switch info, found := s.infos[e.Path]; {
	case s.damaged[e.Path] != nil:
		return "gives a " + errors.Unwrap(s.damaged[e.Path]).Error()
	case !found:
	case e.Path != e.Path.Root() && info.ID != e.Path.ID():
		return "says that it is " + info.ID.String()
	case s.UICC() && info.Security.Form == 0:
		return "has no security attribute"
	case s.UICC() && e.Path == fs.MF && len(info.PINs) == 0:
		return "has no PIN status"
	}
	return ""
}

func (s survey) mandatory(e *catalog.Entry) string {
	onSIM := e.Path.Dir() != fs.MF || e.Path == ef.PathICCID
	if e.Mandatory && s.present(e.Path.Dir()) && !s.present(e.Path) && (s.UICC() || onSIM) {
		return "is missing"
	}
	return ""
}

func (s survey) sizes() (verdict, error) {
	var found, stock []string
	for _, e := range catalog.All() {
		kind, known := s.Model.Stock.Structures[e.Path]
		switch flaw := s.size(e); {
		case flaw == "":
		case known && kind == s.infos[e.Path].Kind:
			stock = append(stock, fmt.Sprintf("%s %s, %s", catalog.Name(e.Path), flaw, s.Model.AsSold()))
		default:
			found = append(found, catalog.Name(e.Path)+" "+flaw)
		}
	}
	return flaws("each file has the structure and size specified", found).with(stock), nil
}

func (s survey) size(e *catalog.Entry) string {
	info, found := s.infos[e.Path]
	size := info.Size
	if info.RecordLen > 0 {
		size = info.RecordLen
	}
	switch {
	case !found:
	case e.Name == "EF.URSP" && info.Kind == fs.BERTLV: // as specified; the catalogue has it as cards are sold
	case info.Kind != e.Kind && e.Kind != fs.BERTLV: // earlier releases had these transparent
		return fmt.Sprintf("is %v, not %v", info.Kind, e.Kind)
	case e.Kind != fs.DF && (size < e.Size || size > e.Size && !e.MayBeLarger):
		return fmt.Sprintf("has %d bytes, not %d", size, e.Size)
	}
	return ""
}

func (s survey) shortIDs() (verdict, error) {
	found, err := s.each("each short identifier is the one specified, and reads its file", s.sfi)()
	return s.unproved(found, "they are the ones specified, but no file is read by one behind a modem"), err
}

// sfi lets a file go without a short identifier only outside the USIM's mandatory ones,
// where the specifications call it optional.
func (s survey) sfi(e *catalog.Entry) string {
	info, found := s.infos[e.Path]
	switch {
	case !found || e.SFI == 0 || info.SFI == 0 && (!e.Mandatory || e.Path.Root() != fs.USIM):
		return ""
	case info.SFI != e.SFI:
		return fmt.Sprintf("has %02X, not %02X", info.SFI, e.SFI)
	}
	short, tried := s.bySFI[e.Path]
	if tried && (short.err != nil || !bytes.Equal(s.selected[e.Path].data, short.data)) {
		return fmt.Sprintf("is not read by its short identifier %02X", e.SFI)
	}
	return ""
}

// described answers from the survey. A file whose description is damaged is there.
func (s survey) described(p fs.Path) (fs.Info, error) {
	if !s.present(p) {
		return fs.Info{}, apdu.FileNotFound
	}
	return s.infos[p], nil
}

func (s survey) services() (verdict, error) {
	var found, stock []string
	read := false
	for _, table := range catalog.Tables {
		b, err := s.Read(table.Path, 0)
		if perso.IsFault(err) && s.damaged[table.Path] == nil {
			return verdict{}, err
		}
		if errors.Is(err, apdu.AccessDenied) && s.reached < withPIN1 {
			return skip("the service tables need PIN1: pass --pin"), nil
		}
		read = read || err == nil
		gaps, err := settings.Gaps(s.described, s.Model, table, table.Decode(b))
		if err != nil {
			return verdict{}, err
		}
		for _, gap := range gaps {
			if gap.Stock {
				stock = append(stock, gap.String())
			} else {
				found = append(found, gap.String())
			}
		}
	}
	if !read {
		return skip("the card shows no service table"), nil
	}
	if stock != nil {
		stock[0] = s.Model.AsSold() + ", " + stock[0]
	}
	return flaws("each available service has its files, activated", found).with(stock), nil
}
