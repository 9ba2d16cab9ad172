namespace EdgeFeedback.Testing;

/// <summary>Finds docs, examples and fixtures in the checkout that the tests were built from.</summary>
internal static class Repository
{
    public static string File(string relativePath)
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!System.IO.File.Exists(Path.Combine(folder.FullName, "EdgeFeedback.sln")))
        {
            folder = folder.Parent;
        }

        return Path.Combine(folder.FullName, relativePath);
    }
}
