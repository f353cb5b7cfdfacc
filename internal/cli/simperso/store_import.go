package simperso

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"simkit/internal/cli"
	"simkit/internal/content/auth"
	"simkit/internal/content/spelling"
	"simkit/internal/keys/keyfile"
	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
)

func algoFlag(f *cli.Flags) cli.Value[auth.Algo] {
	return cli.Flag(f, "algo", "the algorithm's `NAME`, where the row gives none (default milenage)", auth.ParseAlgo)
}

var importCommand = &cli.Command{
	Name: "import", Args: "FILE", Summary: "add the rows of a key file, all or none",
	Help: `docs/key-files.md lists the formats. It says what it took from the file, and what it left out.
Importing a file again changes nothing. An OP is not kept: only OPc is.`,
	Example: "simperso store import --store keys.db delivery.csv",
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		parse := keyFileFlags(f)
		op := operatorFlags(f)
		algo := algoFlag(f)
		replace := f.Bool("replace", false, "let the file win over rows that differ; their old values stay in their history")
		dryRun := f.Bool("dry-run", false, "read the file and compare it with the store; change nothing")
		asJSON := jsonFlag(f)
		return func(e *cli.Env, s *store.Store) error {
			o, err := parse()
			o.OP = op(s, &err)
			o.Algo = algo.Or("", &err)
			if err != nil {
				return err
			}
			result, err := importFile(e, s, o, *replace, *dryRun)
			skipped, err := store.SplitSkipped(err)
			if err != nil {
				return fmt.Errorf("%w. Nothing is imported", err)
			}
			return errors.Join(result.print(e, *asJSON), skipped.Err())
		}
	}),
}

type importResult struct {
	store.Counts
	DryRun bool `json:"dry_run,omitempty"`
	notes  []string
}

func importFile(e *cli.Env, s *store.Store, o keyfile.Options, replace, dryRun bool) (result importResult, err error) {
	result.DryRun = dryRun
	progress, finish := e.Progress("importing")
	defer finish()
	o.Progress = progress
	o.Note = func(text string) { result.notes = append(result.notes, text) }
	rows := keyfile.Read(e.Args[0], o)
	if dryRun {
		result.Counts, err = s.TryImport(rows, replace)
	} else {
		result.Counts, err = s.Import("import", filepath.Base(e.Args[0]), rows, replace)
	}
	return result, err
}

func (r importResult) print(e *cli.Env, asJSON bool) error {
	for _, note := range slices.Concat(r.notes, r.Warnings()) {
		e.Notef("%s", note)
	}
	if r.OtherSQN > 0 {
		e.Notef("%s: left out the SQN of rows that the store has already, with another one: %d", e.Args[0], r.OtherSQN)
	}
	if r.NewerKeys > 0 {
		e.Notef("%s: left out key sets that gp put-keys has changed since, in rows: %d", e.Args[0], r.NewerKeys)
	}
	completed := ""
	if r.Completed > 0 {
		completed = fmt.Sprintf(", %d given key sets", r.Completed)
	}
	switch {
	case asJSON:
		return cli.PrintJSON(e, r)
	case r.DryRun:
		e.Printf("dry run: %d to add, %d unchanged, %d to replace%s; the store is as it was\n", r.Added, r.Unchanged, r.Replaced, completed)
	default:
		e.Printf("%d added, %d unchanged, %d replaced%s\n", r.Added, r.Unchanged, r.Replaced, completed)
	}
	return nil
}

var generateCommand = &cli.Command{
	Name: "generate", Summary: "make rows with consecutive numbers and random keys",
	Help: `With --for-imported it gives new IMSIs and keys to rows that the store has, keeping their ICCID and ADM
key: those in the states no-key and free, unless --state or --row picks others. Without an OP each OPc is random.`,
	Example: `simperso store generate --store keys.db --count 100 --imsi 001010000000001 --iccid 8999901000000000013
simperso store generate --store keys.db --for-imported --imsi 001010000001000 --operator lab`,
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		count := cli.Flag(f, "count", "make `N` rows", number(1, keyfile.MaxRows))
		imsi := cli.Flag(f, "imsi", "the first IMSI's `DIGITS`", spelling.ParseIMSI)
		mncLen := cli.Flag(f, "mnclen", "the digits of its MNC, `2|3`", number(2, 3))
		iccid := cli.Flag(f, "iccid", "the first ICCID's `DIGITS`, whose last one is set to the check digit", firstICCID)
		op := operatorFlags(f)
		algo := algoFlag(f)
		renew := f.Bool("for-imported", false, "give the new IMSIs and keys to the store's own rows")
		parse := filterFlags(f)
		return func(e *cli.Env, s *store.Store) error {
			filter, err := parse()
			g := &subscriber.Generator{
				IMSI:   imsi.Need(&err),
				ICCID:  iccid.Or("", &err),
				MNCLen: mncLen.Or(0, &err),
				Algo:   algo.Or("", &err),
				OP:     op(s, &err),
			}
			n := count.Or(0, &err)
			switch {
			case err != nil:
				return err
			case *renew && g.ICCID != "":
				return errors.New("--for-imported keeps each row's ICCID: leave out --iccid")
			case *renew:
				n, err = s.Renew(filter, n, g.Next)
			case filter.State != "" || filter.Numbers != nil:
				return errors.New("--state and --row need --for-imported")
			case !count.Given():
				return errors.New("--count is missing: pass the number of rows to make")
			default:
				set, finish := e.Progress("generating")
				n, err = s.Generate(g, n, set)
				finish()
			}
			if n > 0 {
				e.Printf("%d rows have new IMSIs and keys\n", n)
			}
			return err
		}
	}),
}
