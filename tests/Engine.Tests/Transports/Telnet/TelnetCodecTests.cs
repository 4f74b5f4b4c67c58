using System.Text;
using CsCheck;
using ExpectGrid.Engine.Transports.Telnet;

namespace ExpectGrid.Engine.Tests.Transports.Telnet;

public sealed class TelnetCodecTests
{
    private static readonly Gen<byte[]> Streams = Gen.Frequency((4, Gen.OneOf<byte>(255, 255, 255, 254, 253, 252, 251, 250, 240, 0, 1, 3, 24, 31, 13, 10)), (1, Gen.Byte)).Array[0, 80];

    [Theory]
    [InlineData("User\u00ff|\u00fb\u0001name:\r\0|\u00ff\u00fb\u0001|\u00ff\u00ff", "Username:\r\u00ff", "FFFD01")]
    [InlineData("\u00ff\u00fd\u0001\u00ff\u00fb\u0022\u00ff\u00fe\u0022a\u00ff\u00f1\0", "a\0", "FFFC01FFFE22")]
    [InlineData("\u00ff\u00fd\u001f", "", "FFFB1FFFFA1F00FFFF0030FFF0")]
    [InlineData("\u00ff\u00fd\u0018\u00ff\u00fa\u0018\u0001\u00ff\u00f0$", "$", "FFFB18FFFA18007674FFF0")]
    [InlineData("\u00ff\u00fb\0\r\0\u00ff\u00fc\0\r\0", "\r\0\r", "FFFD00FFFE00")]
    public void Commands_leave_the_data_and_each_option_is_answered_once(string writes, string data, string replies) =>
        Assert.Equal((data, replies), Decode(writes.Split('|').Select(Encoding.Latin1.GetBytes)));

    [Theory]
    [InlineData("a\r", "610D00")]
    [InlineData("a\r\n\u00ff", "610D0AFFFF")]
    [InlineData("\r|\n|\n", "0D000A")]
    public void Input_is_escaped_and_enter_stays_one_enter(string writes, string sent)
    {
        var codec = new TelnetCodec("vt", default);
        Assert.Equal(sent, string.Concat(writes.Split('|').Select(write => Convert.ToHexString(codec.Encode(Encoding.Latin1.GetBytes(write))))));
    }

    [Fact]
    public void Parameters_that_never_end_do_not_swallow_all_output() =>
        Assert.EndsWith("login:", Decode([[255, 250, .. new byte[2000], .. "login:"u8]]).Data, StringComparison.Ordinal);

    [Fact]
    public void Any_stream_gives_the_same_data_and_replies_however_it_is_split()
    {
        var random = new PCG(1, 32);
        for (var round = 0; round < 5000; round++)
        {
            var stream = Streams.Generate(random, null, out _);
            var whole = Decode([[.. stream]]);
            Assert.Equal(whole, Decode(stream.Chunk(1)));
            Assert.Equal(whole, Decode(stream.Chunk(2 + (int)random.Next(20))));
        }
    }

    [Fact]
    public void Any_input_that_is_encoded_is_decoded_as_itself()
    {
        var random = new PCG(1, 33);
        for (var round = 0; round < 5000; round++)
        {
            var input = Streams.Generate(random, null, out _);
            Assert.Equal((Encoding.Latin1.GetString(input), ""), Decode([new TelnetCodec("vt", default).Encode(input)]));
        }
    }

    private static (string Data, string Replies) Decode(IEnumerable<byte[]> writes)
    {
        var codec = new TelnetCodec("vt", new(255, 48));
        return (string.Concat(writes.Select(write => Encoding.Latin1.GetString(write, 0, codec.Decode(write)))), Convert.ToHexString(codec.TakeReplies()));
    }
}
