package simperso

import (
	"fmt"
	"os"
	"strings"

	"simkit/internal/cli"
	"simkit/internal/export"
	"simkit/internal/safefile"
	"simkit/internal/store"
	"simkit/internal/subscriber"
)

var exportCommand = &cli.Command{
	Name: "export", Summary: "write the rows, keys included, for a network core or another tool",
	Help:    "docs/key-files.md says how each format is loaded. A row that the target cannot hold is refused by name.",
	Example: "simperso store export --store keys.db --format open5gs --state verified --output subscribers.json",
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		formatValue := cli.Flag(f, "format", "the `FORMAT`: "+strings.Join(export.Names(), ", "), export.ByName)
		parse, output := filterFlags(f), cli.OutputFlag(f, "output", "write to `FILE`, which only its owner can read, and not to stdout", cli.Export)
		return func(e *cli.Env, s *store.Store) error {
			filter, err := parse()
			format := formatValue.Need(&err)
			if err != nil {
				return err
			}
			rows, finish := exported(e, s, filter, format.Name != "csv", *output != "")
			defer finish()
			n, write, err := format.Prepare(rows)
			if err == nil {
				err = s.Audit("export", fmt.Sprintf("%d rows as %s", n, format.Name))
			}
			if err != nil {
				return err
			} else if *output != "" {
				return safefile.Stream(*output, write)
			}
			return write(e.Stdout)
		}
	}),
}

// exported returns the rows to export, which are walked twice, and moves a bar meanwhile.
func exported(e *cli.Env, s *store.Store, filter store.Filter, needKey, toFile bool) (export.Subscribers, func()) {
	set, finish := func(int64, int64) {}, func() {}
	if _, onScreen := cli.Terminal(os.Stdout); toFile || !onScreen {
		set, finish = progress(e, "exporting")
	}
	total, _ := s.Count(filter.State) // only for the bar; the rows report the error
	var done int64
	return func(yield func(subscriber.Subscriber, error) bool) {
		for r, err := range s.Rows(filter) {
			if done++; done%1024 == 0 {
				set(done, 2*total)
			}
			if (r.State != store.NoKey || !needKey || filter.Numbers != nil) && !yield(r.Subscriber, err) {
				return
			}
		}
	}, finish
}
