namespace EdgeFeedback.Protocol;

/// <summary>
/// A file, setting or address cannot be used as given. The message is one line that names the cause and, where
/// there is one, the cure. The programs print it and exit with status 2.
/// </summary>
public sealed class BadInputException : Exception
{
    /// <summary>Creates the exception.</summary>
    public BadInputException(string message, Exception? innerException = null)
        : base(message, innerException)
    {
    }
}
