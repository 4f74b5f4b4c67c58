return await ExpectGrid.Cli.CommandLine.RunAsync(args);
