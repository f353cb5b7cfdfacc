package fs

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

var keyRefsByName = sync.OnceValue(func() map[string]KeyRef {
	all := map[string]KeyRef{}
	for k := range 0x100 {
		all[KeyRef(k).String()] = KeyRef(k)
	}
	return all
})

// ParseKeyRef reads what [KeyRef.String] writes, in any case.
func ParseKeyRef(s string) (KeyRef, error) {
	if k, known := keyRefsByName()[strings.ToUpper(s)]; known {
		return k, nil
	}
	return 0, fmt.Errorf("unknown key %q: use pin1, pin2, adm1 to adm5, or key and two hex digits", s)
}

// String returns a condition such as "always", "ADM1" or "PIN2|PIN1+ADM1".
func (c Condition) String() string {
	if c == nil {
		return "never"
	}
	alternatives := make([]string, len(c))
	for i, keys := range c {
		if len(keys) == 0 {
			return "always"
		}
		for _, k := range keys {
			alternatives[i] += "+" + k.String()
		}
		alternatives[i] = alternatives[i][1:]
	}
	return strings.Join(alternatives, "|")
}

var opsByName = map[string][]Op{
	"read": {Read}, "update": {Update}, "increase": {Increase}, "activate": {Activate}, "deactivate": {Deactivate},
	"delete": {Delete}, "resize": {Resize}, "create": {CreateEF, CreateDF}, "delete-child": {DeleteChild},
	"admin": {Activate, Deactivate, Delete, Resize},
}

// ParseRuleText reads a rule such as "read=pin1 update=pin2|adm1 admin=adm1".
// "admin" stands for activate, deactivate, delete and resize. A later entry
// replaces an earlier one, and what is not named is never allowed.
func ParseRuleText(s string) (r Rule, err error) {
	for entry := range strings.FieldsSeq(strings.ToLower(s)) {
		name, text, _ := strings.Cut(entry, "=")
		ops, ok := opsByName[name]
		if !ok {
			return r, fmt.Errorf("unknown operation %q: use %s", name, strings.Join(slices.Sorted(maps.Keys(opsByName)), ", "))
		}
		condition, err := parseConditionText(text)
		if err != nil {
			return r, err
		}
		for _, op := range ops {
			r[op] = condition
		}
	}
	return r, nil
}

func parseConditionText(s string) (c Condition, err error) {
	switch s {
	case "always":
		return Always(), nil
	case "never":
		return nil, nil
	}
	for alternative := range strings.SplitSeq(s, "|") {
		var keys []KeyRef
		for name := range strings.SplitSeq(alternative, "+") {
			k, err := ParseKeyRef(name)
			if err != nil {
				return nil, err
			}
			keys = append(keys, k)
		}
		c = append(c, keys)
	}
	return c, nil
}
