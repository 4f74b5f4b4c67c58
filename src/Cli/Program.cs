return await new System.CommandLine.RootCommand("ExpectGrid").Parse(args).InvokeAsync();
