using System.CommandLine;
using System.Text;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>The files that commands write.</summary>
internal static class OutputFile
{
    public static Option<string?> Option(string description) =>
        new("--output", "-o") { HelpName = "FILE", Description = description };

    /// <summary>Call before the work: refuses a path that cannot be written, or that is one of the command's other files.</summary>
    public static void Check(string? path, params string?[] otherFiles)
    {
        if (path is null)
        {
            return;
        }

        AtomicFile.CheckTarget(path);
        if (Array.Exists(otherFiles, other => !string.IsNullOrEmpty(other) && Target(other) == Target(path)))
        {
            throw new BadInputException($"Writing {path} would overwrite another file of this command. Choose another name.");
        }
    }

    public static void Write(string path, string text) => AtomicFile.Write(path, Encoding.UTF8.GetBytes(text));

    private static string Target(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link
            ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName
            : Path.GetFullPath(path);
}
