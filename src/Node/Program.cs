namespace EdgeFeedback.Node;

internal static class Program
{
    private static int Main(string[] args) => CommandHost.Run(
        ExampleHelp.Command("edgefeedback-node", "The transmitter's node.", "edgefeedback-node --help"), args, Console.Out, Console.Error);
}
