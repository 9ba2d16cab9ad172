namespace EdgeFeedback.Protocol;

/// <summary>What a node has done with frames since it started.</summary>
public record struct NodeCounters
{
    /// <summary>Index frames applied.</summary>
    public long Applied { readonly get; internal set; }

    /// <summary>Sequence numbers that had not arrived intact when a later one did.</summary>
    public long Lost { readonly get; internal set; }

    /// <summary>Frames that were malformed or failed their CRC.</summary>
    public long Damaged { readonly get; internal set; }

    /// <summary>Intact frames that came twice, came late, or were overtaken by a newer one.</summary>
    public long Stale { readonly get; internal set; }

    /// <summary>Frames with a wrong key, for another codebook, or from a run that the node does not follow.</summary>
    public long Refused { readonly get; internal set; }

    /// <summary>Times that an index outlived its hold time.</summary>
    public long Expired { readonly get; internal set; }
}
