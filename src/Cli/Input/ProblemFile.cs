using System.Globalization;
using EdgeFeedback.Node;
using EdgeFeedback.Protocol;
using Tomlyn;
using Tomlyn.Model;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace EdgeFeedback.Cli;

/// <summary>Reads settings from a TOML file, whose keys are the flags' names.</summary>
internal static class ProblemFile
{
    private const int MaxMebibytes = 1;

    public static Settings Read(string path, Setting[] known) =>
        Parse(TextFile.Read(path, "problem file", MaxMebibytes), path, known);

    public static Settings Parse(string text, string path, Setting[] known)
    {
        var settings = new Settings();
        foreach ((string key, object value) in Table(text, path))
        {
            string source = Terminal.Printable($"'{key}' in {path}");
            if (value is TomlTable or TomlTableArray)
            {
                throw new BadInputException(
                    $"{source} is a table. A problem file has plain keys only, with a list for values per band.");
            }

            string name = key.Replace('-', '_').ToLowerInvariant();
            Setting setting = Array.Find(known, setting => setting.Key == name) ?? throw new BadInputException(
                $"Unknown key {source}.{UsageErrors.Suggest(name, known.Select(setting => setting.Key))} "
                + "The keys are the flags of 'edgefeedback design --help', as in power_dbm.");
            if (settings[setting] is not null)
            {
                throw new BadInputException($"{source} is given twice. Keep one.");
            }

            string[] items = value is TomlArray list ? [.. list.Select(item => Text(item, source))] : [Text(value, source)];
            if (items.Length == 0)
            {
                throw new BadInputException($"{source} is an empty list. Give it a value, or remove it.");
            }

            // A file is found from the problem file's folder, so that the two can move together.
            settings[setting] = new SettingValue(
                source,
                setting.IsFile ? [.. items.Select(item => Path.Combine(Path.GetDirectoryName(path) ?? "", item))] : items);
        }

        return settings;
    }

    private static TomlTable Table(string text, string path)
    {
        // The last line gets an end, since Tomlyn fails on a backslash that is the text's last character.
        text = text.Replace("\r\n", "\n").Replace('\r', '\n') + "\n";
        try
        {
            DocumentSyntax document = SyntaxParser.Parse(text, path);
            if (document.HasErrors)
            {
                DiagnosticMessage first = document.Diagnostics.First(message => message.Kind == DiagnosticMessageKind.Error);
                throw Refusal(text, path, first.Span.Start.Line, first.Message);
            }

            return TomlSerializer.Deserialize<TomlTable>(text) ?? [];
        }
        catch (TomlException error)
        {
            throw new BadInputException(Terminal.Printable($"{path} is not valid TOML: {error.Message}"), error);
        }
    }

    private static BadInputException Refusal(string text, string path, int lineFromZero, string cause)
    {
        string line = (text.Split('\n').ElementAtOrDefault(lineFromZero) ?? "").Trim();
        string code = line.Split('#')[0];
        string cure = code.AsSpan().ContainsAny('\u2212', '\u2013') ? "Replace its typographic minus with a plain '-'."
            : code.AsSpan().ContainsAny("\u201C\u201D\u201E\u2018\u2019") ? "Replace its curly quotes with plain ones."
            : code.Contains('\u00A0') ? "Replace its no-break space with a plain one."
            : code.Contains('\\') ? "Write a path with '/', or between single quotes."
            : $"{cause.TrimEnd('.')}. Write key = 1.5, key = \"text\" or key = [1, 2].";
        return new BadInputException(Terminal.Printable(
            $"{path}, line {lineFromZero + 1}: '{line[..Math.Min(line.Length, 60)]}' is not valid TOML. {cure}"));
    }

    private static string Text(object? value, string source) => value switch
    {
        string text when !text.Contains('\0') => text,
        bool on => on ? "true" : "false",
        long or double => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        _ => throw new BadInputException($"{source} must be a number, a text, true or false, or a plain list of them."),
    };
}
