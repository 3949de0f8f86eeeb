package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// addHelp gives the finished tree its help pages and shell completion.
func addHelp(root *cobra.Command) {
	root.SetUsageFunc(printUsage)

	root.InitDefaultHelpCmd()
	help := child(root, "help")
	help.Long, help.Example = "", "  labsweep help registry delete-tags"
	help.Args = func(_ *cobra.Command, path []string) error {
		if topic, rest, _ := root.Find(path); len(rest) > 0 && topic.HasSubCommands() {
			return unknownCommand(topic, rest[0])
		}
		return nil
	}

	root.InitDefaultCompletionCmd()
	completion := parent(child(root, "completion"))
	completion.Short, completion.Long = "Print a completion script for bash, fish, powershell or zsh", ""
	completion.Example = "  source <(labsweep completion bash)"
	for shell, example := range map[string]string{
		"bash":       "source <(labsweep completion bash)",
		"fish":       "labsweep completion fish | source",
		"powershell": "labsweep completion powershell | Out-String | Invoke-Expression",
		"zsh":        "source <(labsweep completion zsh)",
	} {
		child(completion, shell).Example = "  " + example
	}
	completeFilesOnlyWhereTaken(root)
}

func child(parent *cobra.Command, name string) *cobra.Command {
	children := parent.Commands()
	return children[slices.IndexFunc(children, func(c *cobra.Command) bool { return c.Name() == name })]
}

// completeFilesOnlyWhereTaken goes by the placeholders in the help. Left alone, a shell offers file names everywhere.
func completeFilesOnlyWhereTaken(command *cobra.Command) {
	if command.ValidArgsFunction == nil && !strings.Contains(command.Use, "PLAN") && !strings.Contains(command.Use, "JOURNAL") {
		command.ValidArgsFunction = cobra.NoFileCompletions
	}
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if placeholder, _ := pflag.UnquoteUsage(flag); !slices.Contains([]string{"", "FILE", "PATH", "FOLDER"}, placeholder) {
			completeWith(command, flag.Name)
		}
	})
	for _, child := range command.Commands() {
		completeFilesOnlyWhereTaken(child)
	}
}

// completeWith offers these values for a flag, unless it has some already.
func completeWith(command *cobra.Command, flag string, values ...string) {
	_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

// printUsage lists the connection flags apart, so that they do not bury a command's own.
func printUsage(command *cobra.Command) error {
	own, shared := pflag.NewFlagSet("", pflag.ContinueOnError), pflag.NewFlagSet("", pflag.ContinueOnError)
	reference := &cobra.Command{}
	new(connection).addFlags(reference)
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if twin := reference.Flags().Lookup(flag.Name); twin != nil && twin.Usage == flag.Usage {
			shared.AddFlag(flag)
		} else {
			own.AddFlag(flag)
		}
	})
	var children strings.Builder
	for _, child := range command.Commands() {
		if child.IsAvailableCommand() {
			fmt.Fprintf(&children, "  %-*s  %s\n", child.NamePadding(), child.Name(), child.Short)
		}
	}
	line := command.UseLine()
	if command.HasAvailableSubCommands() {
		line = command.CommandPath() + " COMMAND [--help]"
	}
	var sections []string
	for _, section := range [][2]string{
		{"Usage", "  " + line}, {"Examples", command.Example}, {"Commands", children.String()},
		{"Flags", own.FlagUsages()}, {"Connection flags", shared.FlagUsages()},
	} {
		if title, body := section[0], strings.TrimRight(section[1], "\n"); body != "" {
			sections = append(sections, title+":\n"+body)
		}
	}
	_, err := fmt.Fprintln(command.OutOrStderr(), strings.Join(sections, "\n\n"))
	return err
}
