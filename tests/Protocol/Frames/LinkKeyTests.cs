using System.Text;

namespace EdgeFeedback.Protocol.Tests;

public sealed class LinkKeyTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string KeyPath => _folder.File("lab.key");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_key_file_is_private_and_is_never_replaced()
    {
        LinkKey key = LinkKey.Generate();
        key.Save(KeyPath);

        Assert.Throws<BadInputException>(() => LinkKey.Generate().Save(KeyPath));
        Assert.Equal(Tag(key), Tag(LinkKey.Load(KeyPath)));
        Assert.True(OperatingSystem.IsWindows()
            || File.GetUnixFileMode(KeyPath) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
    }

    [Fact]
    public void A_key_survives_a_windows_editor()
    {
        File.WriteAllText(KeyPath, $" {string.Concat(Enumerable.Repeat("AB", 32))}\r\n\r\n", Encoding.Unicode);

        Assert.Equal(Tag(new LinkKey([.. Enumerable.Repeat<byte>(0xAB, 32)])), Tag(LinkKey.Load(KeyPath)));
    }

    [Theory]
    [InlineData("")]
    [InlineData("abcd")]
    [InlineData("correct horse battery staple correct horse battery staple correc")]
    public void Anything_else_is_refused(string text)
    {
        File.WriteAllText(KeyPath, text);

        Assert.Contains("keygen", Assert.Throws<BadInputException>(() => LinkKey.Load(KeyPath)).Message);
    }

    private static byte[] Tag(LinkKey key)
    {
        using var check = new FrameCheck(key);
        return check.Seal(new byte[32], 1).ToArray();
    }
}
