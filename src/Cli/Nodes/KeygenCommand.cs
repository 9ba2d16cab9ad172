using System.CommandLine;
using EdgeFeedback.Node;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

internal static class KeygenCommand
{
    public static Command Create()
    {
        Command command = ExampleHelp.Command(
            "keygen", "Make a key file for a manager and a node to share.", "edgefeedback keygen -o lab.key");
        var path = new Option<string>("--output", "-o") { HelpName = "FILE", Description = "The new key file.", Required = true };
        command.Add(path);
        command.SetAction(parsed =>
        {
            string file = parsed.GetRequiredValue(path);
            LinkKey.Generate().Save(file);
            parsed.InvocationConfiguration.Output.WriteLine(
                $"Wrote {Terminal.Printable(file)}. Copy it to the node by a trusted way, and give it to both ends with --key.");
        });
        return command;
    }
}
