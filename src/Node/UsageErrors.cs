using System.CommandLine;

namespace EdgeFeedback.Node;

/// <summary>Picks the one line that best explains a command line that did not parse.</summary>
internal static class UsageErrors
{
    public static string Describe(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        string root = parsed.RootCommandResult.Command.Name;
        string help = $"See '{(command.Name == root ? root : $"{root} {command.Name}")} --help'.";

        // An unknown flag may have been taken for a file name, which makes the parser blame something else.
        string? flag = parsed.Tokens
            .Where(token => token.Type == System.CommandLine.Parsing.TokenType.Argument)
            .Select(token => token.Value)
            .FirstOrDefault(value => value.StartsWith("--", StringComparison.Ordinal));
        if (flag is not null)
        {
            return $"Unknown flag '{flag}'.{Suggest(flag.Split('=')[0], command.Options.Select(option => option.Name))} {help}";
        }

        if (parsed.UnmatchedTokens is [string word, ..])
        {
            return command.Subcommands.Count > 0
                ? $"Unknown command '{word}'.{Suggest(word, command.Subcommands.Select(child => child.Name))} {help}"
                : $"Unexpected argument '{word}'. {help}";
        }

        return $"{parsed.Errors[0].Message} {help}";
    }

    /// <summary>" Did you mean 'x'?" for the nearest known word, or nothing when none is near.</summary>
    public static string Suggest(string typed, IEnumerable<string> known)
    {
        string? nearest = known.MinBy(word => word.StartsWith(typed, StringComparison.Ordinal) ? 1 : Distance(typed, word));
        return nearest is not null && (Distance(typed, nearest) <= 2 || nearest.StartsWith(typed, StringComparison.Ordinal))
            ? $" Did you mean '{nearest}'?"
            : "";
    }

    private static int Distance(string from, string to)
    {
        int[] row = [.. Enumerable.Range(0, to.Length + 1)];
        foreach (char letter in from)
        {
            int diagonal = row[0]++;
            for (int at = 1; at <= to.Length; at++)
            {
                int replaced = diagonal + (char.ToLowerInvariant(letter) == to[at - 1] ? 0 : 1);
                diagonal = row[at];
                row[at] = Math.Min(replaced, Math.Min(row[at], row[at - 1]) + 1);
            }
        }

        return row[^1];
    }
}
