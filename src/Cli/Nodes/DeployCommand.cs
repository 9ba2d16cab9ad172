using System.CommandLine;
using EdgeFeedback.Node;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

internal static class DeployCommand
{
    public static Command Create()
    {
        Command command = ExampleHelp.Command(
            "deploy",
            "Send a codebook to a node, which checks it, stores it and switches to it.",
            "edgefeedback deploy lab.efcb --to udp://127.0.0.1:5700",
            "edgefeedback deploy lab.efcb --to \"serial:/dev/ttyUSB0?baud=115200\" --key lab.key");
        Argument<string> path = Options.Codebook();
        Option<bool> asJson = Options.Json();
        command.Add(path);
        var node = new NodeConnection(command);
        command.Add(asJson);
        command.SetAction(parsed =>
        {
            InvocationConfiguration console = parsed.InvocationConfiguration;
            Codebook codebook = Codebook.Load(parsed.GetRequiredValue(path));
            int bytes = node.Use(parsed, (client, cancellation) =>
            {
                using var progress = new ProgressBar(console.Error, "Deploying");
                client.Deploy(codebook, progress.Report, cancellation);
                return codebook.FileBytes.Length;
            });

            if (parsed.GetValue(asJson))
            {
                JsonOutput.Write(console.Output, json =>
                {
                    json.WriteString("codebook_id", Format.Id(codebook.Id));
                    json.WriteNumber("bytes", bytes);
                });
            }
            else
            {
                console.Output.WriteLine(
                    $"Codebook {Format.Id(codebook.Id)} ({Format.Count(bytes, "byte")}) is stored and in force.");
            }
        });
        return command;
    }
}
