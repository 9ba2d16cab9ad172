using System.CommandLine;
using System.CommandLine.Parsing;
using EdgeFeedback.Protocol;
using EdgeFeedback.Runtime;

namespace EdgeFeedback.Node;

/// <summary>The node's <c>calibrate</c> command, which makes an output's table on the board.</summary>
internal static class CalibrateCommand
{
    /// <param name="typed">What a user types to run the node.</param>
    public static Command Create(string typed)
    {
        var part = new Argument<string>("part") { Description = "One band's hardware output, without max-dbm or table." };
        Option<double[]?> settings = Options.Parsed<double[]>(
            "--settings",
            "A,B,..",
            "What to measure: attenuations or gains in dB, or volts. [default: nine across the range]",
            text => Array.ConvertAll(text.Split(','), setting => Numbers.Parse(setting, "--settings", -200, 200)));
        var table = new Option<string>("--output", "-o")
        {
            HelpName = "FILE",
            Description = "The table to write.",
            Required = true,
        };
        Command command = ExampleHelp.Command(
            "calibrate",
            "Transmit at several settings of a part, up to its full power, and make a table of your meter's readings.",
            $"{typed} calibrate \"pe4312:/dev/spidev0.0?latch=25&mute=24\" -o band0.csv");
        command.Add(part);
        command.Add(settings);
        command.Add(table);
        command.SetAction(parsed =>
        {
            if (parsed.CommandResult.Parent is CommandResult node
                && node.Children.Any(given => given is OptionResult { Implicit: false } or ArgumentResult { Tokens.Count: > 0 }))
            {
                throw new BadInputException("calibrate takes no codebook and none of the node's options. Put 'calibrate' first.");
            }

            // Reading cannot be cancelled, so it is left behind on a signal, and the band is turned down at once.
            using var signals = StopSignals.ForTransmitter();
            var run = new CalibrationRun(
                () => Task.Run(Console.ReadLine).WaitAsync(signals.Token).GetAwaiter().GetResult(),
                parsed.InvocationConfiguration.Error);
            run.Run(parsed.GetRequiredValue(part), parsed.GetValue(settings), parsed.GetRequiredValue(table));
            return CommandHost.Success;
        });
        return command;
    }
}
