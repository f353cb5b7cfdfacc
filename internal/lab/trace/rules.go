package trace

import (
	"fmt"
	"strings"

	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/aram"
)

// defaultDomain stands for what a SELECT with no AID finds.
const defaultDomain fs.Path = "ISD"

var ruleApplet = fs.RootOf(aram.AID)

// applicationNames are those that phones and tools select beside the USIM and the ISIM.
var applicationNames = map[fs.Path]string{
	ruleApplet: "ARA-M", "A00000015144414300": "ARA-D", fs.RootOf(aram.FallbackAID): "PKCS#15",
	defaultDomain: "the security domain", "A000000003000000": "the security domain", "A000000151000000": "the security domain",
}

var ruleObjectNames = map[tlv.Tag]string{
	aram.GetAll: "all access rules", aram.GetNext: "more access rules", aram.GetSpecific: "some access rules",
	aram.GetRefreshTag: "the rules' refresh tag", aram.GetConfig: "the applet's configuration",
}

// concernsRules reports a STORE DATA for ARA-M. Where no selection was seen, its data decides.
func (e Exchange) concernsRules() bool {
	if e.app != "" {
		return e.app == ruleApplet
	}
	_, isOrder := describeRuleOrder(e.Origin.Data)
	return isOrder
}

func describeRuleOrder(data []byte) (string, bool) {
	switch string(data) {
	case string([]byte{aram.Lock}):
		return "lock the rules", true
	case string([]byte{aram.Unlock}):
		return "unlock the rules", true
	}
	objects, err := aram.Objects(data)
	if err != nil || len(objects) != 1 {
		return "", false
	}
	switch order := objects[0]; {
	case order.Tag == aram.Store:
		rules, err := aram.ParseRules(order.Value)
		return "store " + listRules(rules), err == nil
	case order.Tag == aram.Delete && len(order.Value) == 0:
		return "delete all rules", true
	case order.Tag == aram.Delete:
		return fmt.Sprintf("delete the rules that match %X", order.Value), true
	case order.Tag == aram.Refresh && len(order.Value) == 0:
		return "renew the refresh tag", true
	}
	return "", false
}

func listRules(rules aram.Rules) string {
	if len(rules) == 0 {
		return "no rule"
	}
	var parts []string
	for _, r := range rules {
		switch verdict, reason := r.Judge(); verdict {
		case aram.Granted:
			parts = append(parts, fmt.Sprintf("carrier privileges for %v", r))
		case aram.Dropped:
			parts = append(parts, fmt.Sprintf("%v, which Android drops: %s", r, reason))
		default:
			parts = append(parts, fmt.Sprintf("%v, for which Android drops all rules: %s", r, reason))
		}
	}
	return strings.Join(parts, "; ")
}

// describeRules reads the first answer to GET DATA of all rules.
func describeRules(data []byte) (string, bool) {
	size, first, err := aram.ParseStart(data)
	if err != nil {
		return "", false
	}
	if len(first) < size {
		return fmt.Sprintf("the first %d of %d bytes of rules", len(first), size), true
	}
	rules, err := aram.ParseRules(first)
	return listRules(rules), err == nil
}
