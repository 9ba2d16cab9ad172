using EdgeFeedback.Runtime;

namespace EdgeFeedback.Node;

/// <summary>The node's command line, before any file, device or socket is opened.</summary>
internal sealed record NodeRequest(
    string? CodebookPath,
    string Listen,
    string[] Outputs,
    string? KeyPath,
    bool NoAuth,
    string? StateFolder,
    LoopTuning Tuning,
    NodeSettings Settings)
{
    public string StateFolderOrDefault => StateFolder ?? CodebookStore.DefaultFolder(Listen);
}
