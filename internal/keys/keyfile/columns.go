package keyfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"simkit/internal/content/settings"
)

// A meaning is what a column gives: one of those below, or a setting by its flag's name.
type meaning string

const (
	iccidColumn   meaning = "iccid"
	imsiColumn    meaning = "imsi"
	kColumn       meaning = "ki"
	opColumn      meaning = "op"
	opcColumn     meaning = "opc"
	opTypeColumn  meaning = "op_type"  // says whether the row's value is an OP or an OPc
	opValueColumn meaning = "op_value" // holds either
	admColumn     meaning = "adm"
	admHexColumn  meaning = "adm_hex"
	algoColumn    meaning = "algo"
	amfColumn     meaning = "amf"
	sqnColumn     meaning = "sqn"
	sqnDecColumn  meaning = "sqn_dec"
	nameColumn    meaning = "name"
)

func (m meaning) isIdentity() bool { return m == iccidColumn || m == imsiColumn }

func (m meaning) isKey() bool {
	return m == kColumn || m == opColumn || m == opcColumn || m == opValueColumn
}

// normalName drops case, punctuation and a remark in brackets.
func normalName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, remark.ReplaceAllString(name, ""))
}

var remark = regexp.MustCompile(`(?i)\s*[(\[](hex|ascii|text|plain|clear|\d+ ?(digits|bytes|bits?))[)\]]`)

// aliases maps a normalised name to its meaning. The settings that are not listed go by their flags' names.
var aliases = func() map[string]meaning {
	names := map[string]meaning{}
	for _, f := range settings.Fields {
		if !slices.Contains([]string{"op-on-card", "group-key", "suci-key", "pin1-enabled"}, f.Name) {
			names[normalName(f.Name)] = meaning(f.Name)
		}
	}
	for name, others := range map[meaning]string{
		iccidColumn:   "icc iccidnumber simiccid cardiccid",
		imsiColumn:    "imsinumber supi",
		kColumn:       "k key authkey subscriberkey subscriberkeyk permanentkey",
		opcColumn:     "topc opckey",
		opColumn:      "top opkey",
		opTypeColumn:  "optype opctype opopctype operatorcodetype",
		opValueColumn: "opvalue opopc opcop operatorcodevalue",
		admColumn:     "adm adm1 admkey adm1key admpin pinadm",
		admHexColumn:  "pinadmhex admhex adm1hex",
		algoColumn:    "algorithm auth",
		amfColumn:     "amf",
		sqnColumn:     "sqnhex",
		sqnDecColumn:  "sqndec",
		nameColumn:    "spn",
		"acc":         "accesscontrol accessclass",
		"pin1":        "pin",
		"puk1":        "puk",
	} {
		for other := range strings.FieldsSeq(others) {
			names[other] = name
		}
	}
	return names
}()

var encryptedKey = regexp.MustCompile(`^(?:e|enc|encrypted)(ki?|key|t?opc?)$|^(ki?|key|t?opc?)(?:enc|encrypted)$`)

// meaningOf returns "" for a title that is not known. It also reports whether the title says that its key is encrypted.
func meaningOf(title string) (m meaning, encrypted bool) {
	name := normalName(title)
	if match := encryptedKey.FindStringSubmatch(name); match != nil {
		return aliases[match[1]+match[2]], true
	}
	return aliases[name], false
}

func knownColumns(titles []string) (n int) {
	for _, title := range titles {
		_, ofSet := setColumnOf(title)
		if m, _ := meaningOf(title); m != "" || ofSet {
			n++
		}
	}
	return n
}

func isHeader(cells []string) bool {
	return knownColumns(cells) >= 2 && slices.ContainsFunc(cells, func(cell string) bool {
		m, _ := meaningOf(cell)
		return m.isIdentity()
	})
}
