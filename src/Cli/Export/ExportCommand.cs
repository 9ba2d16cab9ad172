using System.CommandLine;
using EdgeFeedback.Node;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

internal enum ExportFormat
{
    Json,
    Csv,
    C,
}

/// <summary><c>export</c>: a codebook for other programs.</summary>
internal static class ExportCommand
{
    public static Command Create()
    {
        Command command = ExampleHelp.Command(
            "export",
            "Write a codebook as JSON, as CSV, or as a C99 header for a microcontroller.",
            "edgefeedback export lab.efcb --format csv",
            "edgefeedback export lab.efcb --format c --name lab -o lab.h");
        Argument<string> file = Options.Codebook();
        Option<ExportFormat?> format =
            Options.Choice<ExportFormat>("--format", "What to write. [default: by the ending of -o: .json, .csv or .h]");
        Option<string?> name = Options.Text(
            "--name", "NAME", $"What the C header's names start with. [default: {CHeader.UsualName}]");
        Option<string?> target = OutputFile.Option("The file to write. [default: standard output]");
        command.Add(file);
        command.Add(format);
        command.Add(name);
        command.Add(target);
        command.SetAction(parsed =>
        {
            string source = parsed.GetRequiredValue(file);
            string? path = parsed.GetValue(target);
            OutputFile.Check(path, source);
            string text = Export(Codebook.Load(source), parsed.GetValue(format) ?? FormatOf(path), parsed.GetValue(name));
            if (path is null)
            {
                parsed.InvocationConfiguration.Output.Write(text);
            }
            else
            {
                OutputFile.Write(path, text);
            }
        });
        return command;
    }

    private static ExportFormat FormatOf(string? path) => Path.GetExtension(path)?.ToLowerInvariant() switch
    {
        ".json" => ExportFormat.Json,
        ".csv" => ExportFormat.Csv,
        ".h" => ExportFormat.C,
        _ => throw new BadInputException("--format is missing. Give --format json, --format csv or --format c."),
    };

    private static string Export(Codebook codebook, ExportFormat format, string? name) => format switch
    {
        ExportFormat.C => CHeader.Of(codebook, name ?? CHeader.UsualName),
        _ when name is not null => throw new BadInputException("--name applies to --format c only. Drop it."),
        ExportFormat.Json => JsonOutput.ToText(json => CodebookJson.Write(json, codebook)),
        _ => Csv.Of(
            ["band", "index", "power_mw", "power_dbm"],
            codebook.Bands.SelectMany((band, at) => band.LevelsMw.Select(
                (level, index) => new[] { at, index, level, Decibels.FromLinear(level) }))),
    };
}
