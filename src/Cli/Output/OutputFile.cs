using System.CommandLine;
using System.Text;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>The files that commands write.</summary>
internal static class OutputFile
{
    public static Option<string?> Option(string description) =>
        new("--output", "-o") { HelpName = "FILE", Description = description };

    /// <summary>
    /// Call before the work: refuses a path that cannot be written, or that is one of the command's other files.
    /// </summary>
    public static void Check(string? path, params string?[] otherFiles)
    {
        if (path is not null)
        {
            AtomicFile.CheckTarget(path, otherFiles);
        }
    }

    public static void Write(string path, string text) => AtomicFile.Write(path, Encoding.UTF8.GetBytes(text));
}
