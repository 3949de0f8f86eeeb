package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/labsweep/labsweep/internal/text"
)

func (a *app) validateCommand() *cobra.Command {
	var r reach
	var config string
	command := &cobra.Command{
		Use:     "validate --config FILE",
		Short:   "Check a policy file, without a token or a request",
		Example: "  labsweep validate --config policy.jsonc",
		Args:    takes(),
		RunE:    action(func(context.Context, []string) error { return a.validate(config, r) }),
	}
	r.addFlags(command)
	command.Flags().StringVar(&config, "config", "", "the policy `FILE`")
	required(command, "config")
	return command
}

func (a *app) validate(config string, r reach) error {
	file, err := a.loadPolicy(config)
	if err != nil {
		return err
	}
	// Nothing is sent, so the file's own scope can stand in where the operator names none.
	r.scope = cmp.Or(r.scope, a.Getenv("LABSWEEP_SCOPE"), file.Scope)
	scope, _, err := a.resolve(r)
	if err != nil {
		return err
	}
	if err := file.CheckScope(scope); err != nil {
		return usage(err)
	}
	fmt.Fprintf(a.Out, "%s is a valid policy for %s.\n", text.Escape(config), text.Escape(scope.String()))
	return nil
}
