package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

func complete(cmd *cobra.Command, flag string, how cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(flag, how); err != nil {
		panic(err) // the flag was just defined
	}
}

func oneOf(choices ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
}

// orFile leaves the shell to offer files when no choice fits.
func orFile(choices ...string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return startingWith(typed, choices), cobra.ShellCompDirectiveDefault
	}
}

func folders() cobra.CompletionFunc {
	return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
}

func startingWith(typed string, choices []string) []string {
	return slices.DeleteFunc(slices.Clone(choices), func(choice string) bool { return !strings.HasPrefix(choice, typed) })
}

// pairs completes key=value and, for a flag whose usage says that it takes a list, key=value,value.
func pairs(flag *pflag.Flag, keys []string, valuesOf func(key string) []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
		key, list, ok := strings.Cut(typed, "=")
		if !ok {
			for _, key := range startingWith(typed, keys) {
				offers = append(offers, key+"=")
			}
			return offers, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		}
		given := []string{list}
		if form, _ := pflag.UnquoteUsage(flag); strings.HasSuffix(form, ",...") {
			given = strings.Split(list, ",")
		}
		given, last := given[:len(given)-1], given[len(given)-1]
		for _, value := range startingWith(last, valuesOf(key)) {
			if !slices.Contains(given, value) {
				offers = append(offers, strings.TrimSuffix(typed, last)+value)
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
}

// settingChoices returns the values of an enumerated setting. It reads them from the refusal of another
// value, so that they cannot fall out of step with the profiles.
func settingChoices(key string) []string {
	for _, name := range profile.Names() {
		p, err := profile.Load(name)
		if err != nil || !p.Takes(key) {
			continue
		}
		if _, err = p.With(key + "=?"); err == nil {
			break
		}
		list := regexp.MustCompile(` is not one of ([\w-]+(?:, [\w-]+)*)$`).FindStringSubmatch(err.Error())
		if list == nil {
			break
		}
		if choices := strings.Split(list[1], ", "); !slices.Contains(choices, "true") {
			return choices
		}
		return []string{"true", "false"}
	}
	return nil
}

// flagChoices returns what one of the command's flags offers as its values.
func flagChoices(cmd *cobra.Command, name string) (choices []string) {
	if how, ok := cmd.GetFlagCompletionFunc(name); ok {
		choices, _ = how(cmd, nil, "")
	} else if flag := cmd.Flags().Lookup(name); flag != nil && flag.Value.Type() == "bool" {
		choices = []string{"true", "false"}
	}
	return choices
}
