package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/labsweep/labsweep/internal/policy"
)

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the policy file's JSON Schema, for completion in editors",
		Example: "  labsweep schema > labsweep.schema.json",
		Args:    takes(),
		RunE: action(func(context.Context, []string) error {
			_, err := a.Out.Write(policy.Schema())
			return err
		}),
	}
}
