using System.CommandLine;

namespace EdgeFeedback.Node;

internal static class Program
{
    private const string Name = "edgefeedback-node";

    private static int Main(string[] args)
    {
        Command root = NodeCommand.Create(Name, Name);
        root.Add(new VersionOption());
        return CommandHost.Run(root, args.Length == 0 ? ["--help"] : args, Console.Out, Console.Error);
    }
}
