using System.CommandLine;
using EdgeFeedback.Node;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary><c>inspect</c>: all that a codebook file holds.</summary>
internal static class InspectCommand
{
    public static Command Create()
    {
        Command command = ExampleHelp.Command(
            "inspect", "Show a codebook: its problem, its levels and what it should give.", "edgefeedback inspect lab.efcb");
        Argument<string> file = Options.Codebook();
        Option<bool> asJson = Options.Json();
        command.Add(file);
        command.Add(asJson);
        command.SetAction(parsed => Print(
            Codebook.Load(parsed.GetRequiredValue(file)), parsed.GetValue(asJson), parsed.InvocationConfiguration.Output));
        return command;
    }

    private static void Print(Codebook codebook, bool asJson, TextWriter output)
    {
        if (asJson)
        {
            JsonOutput.Write(output, json => CodebookJson.Write(json, codebook));
            return;
        }

        CodebookTables.Facts(codebook).Write(output);
        TextTable[] tables =
            [CodebookTables.Channels(codebook.Problem), CodebookTables.Limits(codebook), .. CodebookTables.Levels(codebook)];
        foreach (TextTable table in tables)
        {
            output.WriteLine();
            table.Write(output);
        }
    }
}
