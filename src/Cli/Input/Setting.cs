using System.CommandLine;
using EdgeFeedback.Node;

namespace EdgeFeedback.Cli;

/// <summary>Something that users set with a flag, or with the key of the same name in a problem file.</summary>
/// <param name="Flag">The flag, such as <c>--noise-dbm</c>.</param>
/// <param name="ValueName">What the help calls its value, or null for a switch.</param>
/// <param name="Description">Its line in the help.</param>
internal sealed record Setting(string Flag, string? ValueName, string Description)
{
    /// <summary>The key in a problem file, such as <c>noise_dbm</c>.</summary>
    public string Key => Flag[2..].Replace('-', '_');

    /// <summary>A file's name is one value, whatever commas it holds.</summary>
    public bool IsFile => ValueName == "FILE";

    public static void AddAll(Command command, Setting[] settings)
    {
        foreach (Setting setting in settings)
        {
            command.Add(setting.ValueName is null
                ? Options.Flag(setting.Flag, setting.Description)
                : Options.Text(setting.Flag, setting.ValueName, setting.Description));
        }
    }
}
