using System.Globalization;

namespace ExpectGrid.Support.Devices;

/// <summary>
/// A router's command line: <c>show version</c>, <c>show interfaces</c> (a table), <c>show lines N</c> (paged), <c>show logging</c>,
/// <c>show running-config</c>, <c>enable</c>, <c>reload</c> (asks, then hangs up), <c>ping</c> (until Ctrl-C) and <c>exit</c>.
/// Configuration mode takes <c>hostname</c>, <c>interface</c>, <c>banner</c>, and any other line that lacks the word "bad".
/// </summary>
internal sealed class DeviceShell(ScriptedDevice device, DeviceLink link, string name)
{
    private const int PageLines = 24;

    private readonly Vendor _vendor = device.Vendor;
    private readonly DeviceState _state = device[name];
    private readonly List<string> _uncommitted = [];
    private readonly string _name = name;
    private string _host = name;
    private string _prompt = device.Vendor.UserPrompt ?? device.Vendor.Prompt;
    private bool _pages = true;

    public async Task RunAsync()
    {
        while (true)
        {
            var prompt = string.Format(CultureInfo.InvariantCulture, _prompt, _host);
            var line = (await link.AskAsync(_uncommitted.Count > 0 ? prompt.Replace('~', '*') : prompt)).Trim(' ', DeviceLink.CtrlC);
            if (line.Length == 0)
            {
                continue;
            }

            _state.Commands.Enqueue(line);
            await (device.Commands.TryGetValue(line, out var command) ? command(link, _name)
                : _prompt == _vendor.ConfigPrompt || _prompt == _vendor.InterfacePrompt ? ConfigureAsync(line) : ExecuteAsync(line));
        }
    }

    private async Task ExecuteAsync(string line)
    {
        switch (line.Split(' '))
        {
            case var _ when line == _vendor.NoPaging:
                _pages = device.AlwaysPages;
                await PrintAsync(_pages ? [_vendor.Error] : []);
                break;
            case var _ when line == _vendor.Configure && _prompt == _vendor.Prompt:
                _prompt = _vendor.ConfigPrompt;
                await PrintAsync("Enter configuration commands, one per line.");
                break;
            case ["terminal", ..] or ["set", "cli", ..]:
                break;
            case ["show", "version"]:
                await PrintAsync($"{_host} runs version 1.2.3");
                break;
            case ["show", "interfaces"]:
                await PrintAsync("Port    Status  Description", "Gi0/1   up      to core", "Gi0/2   down");
                break;
            case ["show", "lines", var count]:
                await PrintAsync([.. Enumerable.Range(1, int.Parse(count, CultureInfo.InvariantCulture)).Select(number => $" line {number}")]);
                break;
            case ["show", "logging"] or ["display", "logbuffer"]:
                await PrintAsync(_vendor.LogLine ?? "");
                break;
            case ["show", "running-config"]:
                await PrintAsync([.. _state.Configuration]);
                break;
            case ["enable" or "disable"] when _vendor.UserPrompt is not null:
                _prompt = line == "enable" && (_prompt == _vendor.Prompt || await KnowsEnablePasswordAsync()) ? _vendor.Prompt : _vendor.UserPrompt;
                break;
            case ["ping", ..]:
                await link.WriteAsync("!!!");
                while (await link.ReadKeyAsync() != DeviceLink.CtrlC)
                {
                }

                await link.WriteAsync("\r\n");
                break;
            case ["reload"]:
                await (await link.AskAsync("Proceed with reload? [confirm]") is "" or "y" ? link.HangUpAsync() : Task.CompletedTask);
                break;
            case ["exit"]:
                await link.HangUpAsync();
                break;
            default:
                await PrintAsync("    ^", _vendor.Error);
                break;
        }
    }

    private async Task ConfigureAsync(string line)
    {
        switch (line.Split(' '))
        {
            case var _ when line == _vendor.End:
                // Uncommitted changes make a real one ask, and a client that does not expect it hangs.
                _prompt = _uncommitted.Count == 0 || await link.AskAsync("Uncommitted changes found. Exit? [yes,no] ") == "yes" ? _vendor.Prompt : _prompt;
                break;
            case var _ when line == _vendor.Discard:
                _uncommitted.Clear();
                _prompt = line == "abort" ? _vendor.Prompt : _prompt;
                break;
            case ["top"]:
                _prompt = _vendor.ConfigPrompt;
                break;
            case ["commit"] when _vendor.Discard is not null:
                Commit();
                break;
            case var words when words.Contains("bad"):
                await PrintAsync("    ^", _vendor.Error);
                break;
            case ["banner", _, var end]:
                await PrintAsync($"Enter TEXT message.  End with the character '{end}'.");
                while (await link.AskAsync("") is var text && !text.Contains(end, StringComparison.Ordinal))
                {
                    Change(text);
                }

                break;
            case var words:
                _prompt = words[0] == "interface" ? _vendor.InterfacePrompt : _prompt;
                Change(line);
                break;
        }
    }

    private void Change(string line)
    {
        _uncommitted.Add(line);
        if (_vendor.Discard is null)
        {
            Commit();
        }
    }

    private void Commit()
    {
        foreach (var line in _uncommitted)
        {
            _state.Configuration.Enqueue(line);
            _host = line.Split(' ') is ["hostname", var host] ? host : _host;
        }

        _uncommitted.Clear();
    }

    private async Task<bool> KnowsEnablePasswordAsync()
    {
        for (var tries = 0; tries < 3; tries++)
        {
            if (await link.AskAsync("Password: ", echo: false) == ScriptedDevice.EnablePassword)
            {
                return true;
            }
        }

        await PrintAsync("% Bad secrets");
        return false;
    }

    private async Task PrintAsync(params string[] lines)
    {
        foreach (var (index, page) in lines.Chunk(_pages ? PageLines : int.MaxValue).Index())
        {
            if (index > 0)
            {
                await link.WriteAsync(_vendor.Pager);
                var key = await link.ReadKeyAsync();
                await link.WriteAsync(_vendor.PagerEraser);
                if (key != ' ')
                {
                    return;
                }
            }

            await link.WriteAsync(string.Join("\r\n", page) + "\r\n");
        }
    }
}
