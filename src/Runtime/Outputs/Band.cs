namespace EdgeFeedback.Runtime;

/// <summary>One band's part and mute line, switched in an order that never passes through more power.</summary>
internal sealed class Band(IPowerPart part, IOutputLine? mute, bool highMutes)
{
    private bool _sounding;

    public void Sound(int code)
    {
        try
        {
            part.Write(code);
        }
        catch
        {
            // Nobody knows what the part holds now.
            _sounding = false;
            mute?.Write(highMutes);
            throw;
        }

        if (!_sounding)
        {
            mute?.Write(!highMutes);
            _sounding = true;
        }
    }

    /// <summary>Mutes, and turns the part down as well: a switch leaks, and its line may float once the node has gone.</summary>
    public void Quieten(int minimumCode)
    {
        _sounding = false;
        try
        {
            mute?.Write(highMutes);
        }
        finally
        {
            part.Write(minimumCode);
        }
    }
}
