using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ExpectGrid.Engine.Transports.Unix;

/// <summary>glibc's <c>struct termios</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Termios
{
    public const uint ICRNL = 0x100, IXON = 0x400, IXOFF = 0x1000, IUTF8 = 0x4000;
    public const uint OPOST = 1, ONLCR = 4;
    public const uint ISIG = 1, ICANON = 2, ECHO = 8, IEXTEN = 0x8000;
    public const int VINTR = 0, VQUIT = 1, VERASE = 2, VKILL = 3, VEOF = 4, VTIME = 5, VMIN = 6, VSUSP = 10, VEOL = 11;

    public uint Input;
    public uint Output;
    public uint Control;
    public uint Local;
    public byte Discipline;
    public ControlKeys Keys;
    public uint InputSpeed;
    public uint OutputSpeed;

    [InlineArray(32)]
    internal struct ControlKeys
    {
        private byte _first;
    }
}
