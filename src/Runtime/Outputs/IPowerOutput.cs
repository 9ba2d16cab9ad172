using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>
/// Where a node's power vectors go. Throwing from <see cref="Apply"/> stops the node, after it tries the safe vector.
/// </summary>
public interface IPowerOutput
{
    /// <summary>Sets every band's power, rounding towards less. When one band fails, set the others before throwing.</summary>
    void Apply(in PowerVector vector);

    /// <summary>
    /// Sets the least power that the output can give. It stands for the safe vector while the node has no codebook.
    /// </summary>
    void ApplyMinimum()
    {
    }

    /// <summary>
    /// Refuses a codebook that the output cannot produce. It must change nothing: a deployment calls it from another
    /// thread, and may still fail afterwards.
    /// </summary>
    /// <exception cref="BadInputException">A level is out of reach, or the number of bands is wrong.</exception>
    void Check(Codebook codebook)
    {
    }
}
